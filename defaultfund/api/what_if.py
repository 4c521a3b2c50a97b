from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.queries import access
from core.web.api import Endpoint
from core.web.serializers import Amount, StrictSerializer
from defaultfund.api.house_rules import Field, parameter_field
from defaultfund.queries import what_if
from defaultfund.queries.stored import Decided
from rulebook.casefile import outcome_json
from rulebook.editions import EDITIONS
from rulebook.thresholds import Thresholds


class PaidPenalty(StrictSerializer):
    auction = serializers.UUIDField()
    member = serializers.CharField()


class RuleChoices(StrictSerializer):
    def get_fields(self) -> dict[str, Field]:
        return {key: parameter_field(key) for key in what_if.CHOICES}


class ScenarioBody(StrictSerializer):
    losses = serializers.DictField(child=Amount(signed=True), default=dict, help_text="By group.")
    cancelled = serializers.ListField(child=serializers.UUIDField(), default=list)
    ported = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="Client accounts, as if they had."
    )
    penalties_paid = PaidPenalty(many=True, default=list)
    edition = serializers.ChoiceField(list(EDITIONS), required=False)
    rules = RuleChoices(source="choices", required=False, help_text="The other way, to compare.")
    full_assessments = serializers.BooleanField(
        default=False, help_text="Every liable contribution delivers up to its cap."
    )


class GroupThresholds(StrictSerializer):
    survivors = Amount(signed=True, allow_null=True, help_text="Above this `loss`, they pay.")
    assessments = Amount(signed=True, allow_null=True, help_text="Above this, the fund runs out.")


class Side(StrictSerializer):
    outcome = serializers.JSONField(help_text="As `replay --json` prints it.")
    thresholds = serializers.DictField(child=GroupThresholds(), help_text="By group.")


class SideBySide(StrictSerializer):
    before = Side(help_text="The case as it would stand with every closed auction accepted.")
    after = Side()


class WhatIf(Endpoint):
    """Compares a scenario with the case. It writes nothing, so auditors may ask too."""

    @extend_schema(summary="Compare another outcome", request=ScenarioBody, responses=SideBySide)
    def post(self, request: Request, case_id: UUID) -> Response:
        case = get_object_or_404(access.cases(self.person), id=case_id)
        body = self.read(ScenarioBody)
        body["cancelled"] = [str(each) for each in body["cancelled"]]
        body["penalties_paid"] = [(str(p["auction"]), p["member"]) for p in body["penalties_paid"]]
        found = what_if.compare(what_if.baseline(case), what_if.Scenario(**body))
        sides = {
            "before": _side(found.before, {each.group.id: each.before for each in found.limits}),
            "after": _side(found.after, {each.group.id: each.after for each in found.limits}),
        }
        return Response(SideBySide(sides).data)


def _side(result: Decided, thresholds: dict[str, Thresholds]) -> dict[str, object]:
    return {"outcome": outcome_json(result.outcome), "thresholds": thresholds}
