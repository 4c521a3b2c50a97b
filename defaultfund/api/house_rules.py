from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core import house
from core.web.serializers import Amount, Day, Proposed, Reason, StrictSerializer
from defaultfund.api.endpoints import AsOf, FundEndpoint, day_in
from defaultfund.operations.house_rules import ChangeRules
from records.api import proposal_reply
from rulebook.casefile import rules_json
from rulebook.parameters import DEFAULT_RULES, FACTOR_DECIMALS, PARAMETERS, Unit

Field = serializers.Field[Any, Any, Any, Any]


def parameter_field(key: str) -> Field:
    parameter = PARAMETERS[key]
    options: dict[str, Any] = {"required": False, "help_text": parameter.meaning}
    if isinstance(getattr(DEFAULT_RULES, key), bool):
        return serializers.BooleanField(**options)
    if parameter.choices:
        return serializers.ChoiceField([str(each) for each in parameter.choices], **options)
    match parameter.unit:
        case Unit.AMOUNT:
            return Amount(**options)
        case Unit.FACTOR:
            return Amount(places=FACTOR_DECIMALS, **options)
        case Unit.COUNT:
            return serializers.IntegerField(**options)
    return serializers.CharField(**options)


class HouseRules(StrictSerializer):
    """The same keys as in a case file's `rules`."""

    def get_fields(self) -> dict[str, Field]:
        return {key: parameter_field(key) for key in PARAMETERS}


class RulesChangeBody(Reason):
    effective_on = Day()
    rules = HouseRules(source="values", help_text="Those that are left out stay as they are.")


class Rules(FundEndpoint):
    @extend_schema(summary="Read the house's rules", parameters=[AsOf], responses=HouseRules)
    def get(self, request: Request) -> Response:
        return Response(rules_json(house.rules_on(day_in(self.ask(AsOf)))))

    @extend_schema(
        summary="Propose to change the house's rules from a day on",
        request=RulesChangeBody,
        responses={202: Proposed},
    )
    def post(self, request: Request) -> Response:
        return proposal_reply(self, ChangeRules(**self.read(RulesChangeBody)))
