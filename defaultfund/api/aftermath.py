from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint
from core.web.schema import list_of
from core.web.serializers import Amount, Day, Proposed, StrictSerializer
from defaultfund.api.endpoints import FundEndpoint, Referenced
from defaultfund.operations.closing import CallReplenishment, CloseProcess, PayBack
from defaultfund.operations.recoveries import Recover
from defaultfund.queries import replenishment
from records.api import proposal_reply


class RecoveryBody(Referenced):
    amount = Amount(help_text="What remains once any uncovered loss is made good.")


class ClosingBody(StrictSerializer):
    liquidated_on = Day(help_text="When the defaulter's last position was liquidated.")


class ReplenishmentRow(StrictSerializer):
    case = serializers.UUIDField(source="replenishment.case_id")
    contribution = serializers.CharField(source="replenishment.contribution_id")
    amount = Amount(source="replenishment.amount")
    outstanding = Amount()
    due_on = Day(allow_null=True, help_text="Null while a later default keeps the period open.")
    is_overdue = serializers.BooleanField()


class Recovering(FundEndpoint):
    @extend_schema(
        summary="Propose to repay a recovery", request=RecoveryBody, responses={202: Proposed}
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        return proposal_reply(
            self, Recover(case_id=self.case(case_id).id, **self.read(RecoveryBody))
        )


class Closing(FundEndpoint):
    @extend_schema(
        summary="Propose to close the process", request=ClosingBody, responses={202: Proposed}
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        return proposal_reply(
            self, CloseProcess(case_id=self.case(case_id).id, **self.read(ClosingBody))
        )


class PayingBack(FundEndpoint):
    @extend_schema(
        summary="Propose to pay back unused further contributions",
        request=None,
        responses={202: Proposed},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        return proposal_reply(self, PayBack(case_id=self.case(case_id).id))


class Replenishing(FundEndpoint):
    @extend_schema(
        summary="Propose to call for replenishment", request=None, responses={202: Proposed}
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        return proposal_reply(self, CallReplenishment(case_id=self.case(case_id).id))


class Replenishments(Endpoint):
    @extend_schema(
        summary="List each contribution's latest call", responses=list_of(ReplenishmentRow)
    )
    def get(self, request: Request) -> Response:
        return self.page(replenishment.calls(self.person), ReplenishmentRow)
