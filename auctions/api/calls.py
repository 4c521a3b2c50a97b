from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.cases import case_for
from auctions.api.serializers import id_field
from auctions.operations.calls import LONGEST_NOTE, note_call
from auctions.queries.calls import Outcome, calls_in, to_call_in
from core.web.api import StaffEndpoint
from core.web.schema import list_of
from core.web.serializers import Moment, StrictSerializer


class NewCall(StrictSerializer):
    firm = id_field(source="firm_id")
    outcome = serializers.ChoiceField(Outcome.choices)
    note = serializers.CharField(max_length=LONGEST_NOTE, allow_blank=True, default="")


class CallRow(NewCall):
    at = Moment()
    by = serializers.CharField()


class FirmToCallRow(StrictSerializer):
    firm = serializers.CharField(source="firm_id")
    coordinator = serializers.CharField()
    phone = serializers.CharField()
    ends_at = Moment(help_text="The first expiry among the auctions in which it is below minimum.")
    has_read = serializers.BooleanField()
    is_connected = serializers.BooleanField()


class Calls(StaffEndpoint):
    @extend_schema(summary="List noted calls, latest first", responses=list_of(CallRow))
    def get(self, request: Request, case_id: UUID) -> Response:
        return self.page(calls_in(case_for(self, case_id)), CallRow)

    @extend_schema(summary="Note a call", request=NewCall, responses={204: None})
    def post(self, request: Request, case_id: UUID) -> Response:
        case, body = case_for(self, case_id), self.read(NewCall)
        note_call(case=case, outcome=Outcome(body.pop("outcome")), by=self.person, **body)
        return Response(status=204)


class FirmsToCall(StaffEndpoint):
    @extend_schema(summary="List whom to call, most urgent first", responses=list_of(FirmToCallRow))
    def get(self, request: Request, case_id: UUID) -> Response:
        return self.page(to_call_in(case_for(self, case_id)), FirmToCallRow)
