"""What the fund's routes share."""

from collections.abc import Mapping
from datetime import date
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from auctions.models import Case
from auctions.queries import access
from core.render import formatting
from core.web.api import StaffEndpoint
from core.web.serializers import Day, StrictSerializer
from defaultfund.models import Contribution
from defaultfund.queries import books


class FundEndpoint(StaffEndpoint):
    def case(self, case_id: UUID) -> Case:
        return get_object_or_404(access.cases(self.person), id=case_id)

    def contribution(self, contribution_id: str) -> Contribution:
        return get_object_or_404(books.contributions(self.person), id=contribution_id)


class AsOf(StrictSerializer):
    on = Day(required=False, help_text="Today, unless given.")


class InCase(StrictSerializer):
    case = serializers.UUIDField(required=False)


class Referenced(StrictSerializer):
    reference = serializers.CharField(
        max_length=200, default="", allow_blank=True, help_text="The ledger takes each only once."
    )


class Receipt(Referenced):
    value_on = Day(required=False, help_text="Today, unless given.")


def day_in(asked: Mapping[str, Any]) -> date:
    day: date = asked.get("on") or formatting.today()
    return day
