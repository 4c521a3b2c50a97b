from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.refusals import Refused
from core.web.api import Endpoint
from core.web.schema import list_of
from core.web.serializers import Amount, Day, Proposed, Reason, StrictSerializer
from defaultfund.api.endpoints import FundEndpoint, InCase, Receipt
from defaultfund.operations.assessments import Assess, record_deliveries
from defaultfund.operations.withdrawals import WithdrawDemands
from defaultfund.queries import assessments, periods
from defaultfund.queries.case_file import standing_outcome
from records.api import proposal_reply


class CappedPeriodRow(StrictSerializer):
    start = Day(source="days.start")
    end = Day(source="days.end", help_text="Its last day.")
    replenish_on = Day(allow_null=True, help_text="Null until all its defaults are closed.")
    cases = serializers.ListField(
        source="case_ids", child=serializers.UUIDField(), help_text="Empty for a firm."
    )


class NeedRow(StrictSerializer):
    group = serializers.CharField(source="group.id")
    uncovered = Amount()
    demanded = Amount()
    delivered = Amount()
    outstanding = Amount()
    headroom = Amount(help_text="What the cap still allows in this Capped Period.")
    suggested = Amount(help_text="The new demand that would close the gap, within the cap.")


class AssessmentBody(StrictSerializer):
    amounts = serializers.DictField(child=Amount(), help_text="By group.")
    contribution = serializers.CharField(
        source="contribution_id", required=False, help_text="Unless given, all who are liable."
    )


class DemandQuery(InCase):
    show = serializers.ChoiceField(list(assessments.SELECTIONS), required=False)


class DemandRow(StrictSerializer):
    id = serializers.UUIDField()
    case = serializers.UUIDField(source="case_id")
    contribution = serializers.CharField(source="contribution_id")
    group = serializers.CharField(source="group_id")
    amount = Amount()
    set_off = Amount(source="from_excess", help_text="The part of `delivered` out of an excess.")
    delivered = Amount()
    withdrawn = Amount()
    outstanding = Amount()
    demanded_on = Day()
    due_on = Day()
    is_overdue = serializers.BooleanField()


class Delivery(StrictSerializer):
    demand = serializers.UUIDField()
    amount = Amount(required=False, help_text="Unless given, all that is outstanding.")


class DeliveriesBody(Receipt):
    deliveries = Delivery(many=True)


class WithdrawalsBody(Reason):
    demands = serializers.ListField(source="demand_ids", child=serializers.UUIDField())


class CappedPeriods(Endpoint):
    @extend_schema(summary="List Capped Periods, latest first", responses=list_of(CappedPeriodRow))
    def get(self, request: Request) -> Response:
        return self.page(periods.periods_seen(self.person), CappedPeriodRow)


class Assessments(FundEndpoint):
    @extend_schema(summary="List each group's gap and cap", responses=list_of(NeedRow))
    def get(self, request: Request, case_id: UUID) -> Response:
        case = self.case(case_id)
        return self.page(assessments.needs(case, standing_outcome(case)), NeedRow)

    @extend_schema(
        summary="Propose to demand further contributions",
        request=AssessmentBody,
        responses={202: Proposed},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        return proposal_reply(
            self, Assess(case_id=self.case(case_id).id, **self.read(AssessmentBody))
        )


class Demands(Endpoint):
    @extend_schema(summary="List demands", parameters=[DemandQuery], responses=list_of(DemandRow))
    def get(self, request: Request) -> Response:
        asked = self.ask(DemandQuery)
        found = assessments.demands(self.person, show=asked.get("show", "all"))
        return self.page(found.filter(case=asked["case"]) if "case" in asked else found, DemandRow)


class Deliveries(FundEndpoint):
    @extend_schema(
        summary="Record further contributions as delivered",
        request=DeliveriesBody,
        responses={204: None},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        case, body = self.case(case_id), self.read(DeliveriesBody)
        rows = body.pop("deliveries")
        amounts = {row["demand"]: row.get("amount") for row in rows}
        if len(amounts) < len(rows):
            raise Refused("Name each demand once.", field="deliveries")
        record_deliveries(case_id=case.id, amounts=amounts, by=self.person, **body)
        return Response(status=204)


class Withdrawals(FundEndpoint):
    @extend_schema(
        summary="Propose to withdraw demands", request=WithdrawalsBody, responses={202: Proposed}
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        case = self.case(case_id)
        return proposal_reply(self, WithdrawDemands(case_id=case.id, **self.read(WithdrawalsBody)))
