from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint
from core.web.schema import list_of
from core.web.serializers import Amount, Day, StrictSerializer
from records.uploads import Importer, UploadEndpoint
from treasury import exports
from treasury.instructions import SELECTIONS, Kind
from treasury.operations.bank_lines import BankLines


class InstructionQuery(StrictSerializer):
    show = serializers.ChoiceField(list(SELECTIONS), default="outstanding")


class InstructionRow(StrictSerializer):
    reference = serializers.CharField(help_text="It never changes. Quote it in the payment.")
    kind = serializers.ChoiceField(Kind.values)
    direction = serializers.ChoiceField(["in", "out"], help_text="`in`: the firm pays.")
    firm = serializers.CharField(source="firm.id")
    name = serializers.CharField(source="firm.name")
    lei = serializers.CharField(source="firm.lei", allow_blank=True)
    currency = serializers.CharField()
    amount = Amount(signed=True, help_text="Owed in all. Positive: the firm pays.")
    outstanding = Amount(help_text="Still to be paid, in `direction`.")
    due_on = Day(allow_null=True)
    description = serializers.CharField(help_text="For people to read.")


class Instructions(Endpoint):
    @extend_schema(
        summary="List what is due in or out",
        parameters=[InstructionQuery],
        responses=list_of(InstructionRow),
    )
    def get(self, request: Request) -> Response:
        select = SELECTIONS[self.ask(InstructionQuery)["show"]]
        return self.page(select(self.person), InstructionRow)


class InstructionFile(Endpoint):
    @extend_schema(
        summary="Download what is outstanding, as csv or xlsx", responses={(200, "*/*"): bytes}
    )
    def get(self, request: Request, extension: str) -> HttpResponse:
        return exports.download(self.person, extension=extension)


class BankLineUpload(UploadEndpoint):
    always_asks_approval = True

    def importer(self, **route: Any) -> Importer:
        return BankLines()
