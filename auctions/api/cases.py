from decimal import Decimal
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.serializers import id_field
from auctions.models import Case
from auctions.operations import suspension, trades
from auctions.operations.case_actions import CorrectFigures, OpenCase
from auctions.operations.loss_upload import Losses
from auctions.queries import access
from core.refusals import Refused
from core.web.api import Endpoint, StaffEndpoint
from core.web.schema import list_of
from core.web.serializers import Amount, Day, Moment, Proposed, Reason, StrictSerializer
from participants.models import Firm
from records.api import proposal_reply, reply_or_proposal
from records.queries import history
from records.uploads import Importer, UploadEndpoint


class GroupFigures(StrictSerializer):
    id = id_field(source="group_id")
    loss = Amount(signed=True, help_text="Close-out loss and costs, before auctions.")
    collateral = Amount()


class NewCase(StrictSerializer):
    defaulter = id_field(source="defaulter_id")
    defaulted_on = Day(help_text="It picks the edition of the rulebook.")
    groups = GroupFigures(many=True)


class CaseRow(NewCase):
    id = serializers.UUIDField()
    edition = serializers.CharField()
    drill = serializers.BooleanField(source="is_drill")
    closed_on = Day(allow_null=True)
    annulled_at = Moment(allow_null=True)


class Correction(Reason):
    groups = GroupFigures(many=True)


class NewTrade(StrictSerializer):
    group = id_field(source="group_id")
    description = serializers.CharField(max_length=500)
    counterparty = serializers.CharField(max_length=200)
    proceeds = Amount(signed=True, help_text="In the fund's currency. Negative: the house paid.")
    traded_on = Day()
    auction = serializers.UUIDField(source="auction_id", required=False, allow_null=True)


class TradeRow(NewTrade):
    id = serializers.UUIDField()
    reverses = serializers.UUIDField(source="reverses_id", allow_null=True)


class TimelineRow(StrictSerializer):
    at = Moment()
    actor = serializers.CharField(allow_blank=True, help_text="Empty for the server itself.")
    action = serializers.CharField()
    about = serializers.CharField(source="chain")
    title = serializers.CharField(source="data.title", default="")
    reason = serializers.CharField(source="data.reason", default="")


class Suspension(Reason):
    lifts_duties = serializers.BooleanField(default=True)
    why_duties_stand = serializers.CharField(
        max_length=2000, required=False, help_text="If they do. By default, the reason."
    )
    auctions = serializers.ListField(
        child=serializers.UUIDField(),
        source="auction_ids",
        required=False,
        help_text="By default all, later ones included.",
    )


class TerminationEventState(Reason):
    continues = serializers.BooleanField(default=True, help_text="False records its end.")


def case_for(endpoint: Endpoint, case_id: UUID) -> Case:
    return get_object_or_404(access.cases(endpoint.person), id=case_id)


def _figures(rows: list[dict[str, Any]]) -> dict[str, tuple[Decimal, Decimal]]:
    found = {row["group_id"]: (row["loss"], row["collateral"]) for row in rows}
    if len(found) < len(rows):
        raise Refused("A group is named twice.", field="groups")
    return found


class Cases(StaffEndpoint):
    @extend_schema(summary="List default cases", responses=list_of(CaseRow))
    def get(self, request: Request) -> Response:
        return self.page(access.cases(self.person).prefetch_related("groups"), CaseRow)

    @extend_schema(
        summary="Open a default case", request=NewCase, responses={201: CaseRow, 202: Proposed}
    )
    def post(self, request: Request) -> Response:
        body = self.read(NewCase)
        action = OpenCase(figures=_figures(body.pop("groups")), **body)
        return reply_or_proposal(self, action, lambda case: Response(CaseRow(case).data, 201))


class CaseDetail(StaffEndpoint):
    @extend_schema(summary="Read a case", responses=CaseRow)
    def get(self, request: Request, case_id: UUID) -> Response:
        return Response(CaseRow(case_for(self, case_id)).data)


class Figures(StaffEndpoint):
    @extend_schema(
        summary="Correct groups' figures",
        request=Correction,
        responses={200: CaseRow, 202: Proposed},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        case, body = case_for(self, case_id), self.read(Correction)
        action = CorrectFigures(case_id=case.id, figures=_figures(body.pop("groups")), **body)
        return reply_or_proposal(self, action, lambda case: Response(CaseRow(case).data))


class Trades(StaffEndpoint):
    @extend_schema(summary="List independent trades", responses=list_of(TradeRow))
    def get(self, request: Request, case_id: UUID) -> Response:
        return self.page(case_for(self, case_id).trades.all(), TradeRow)

    @extend_schema(
        summary="Record an independent trade",
        request=NewTrade,
        responses={201: TradeRow, 202: Proposed},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        action = trades.RecordTrade(case_id=case_for(self, case_id).id, **self.read(NewTrade))
        return reply_or_proposal(self, action, lambda trade: Response(TradeRow(trade).data, 201))


class Timeline(StaffEndpoint):
    @extend_schema(summary="List what has happened in a case", responses=list_of(TimelineRow))
    def get(self, request: Request, case_id: UUID) -> Response:
        case = case_for(self, case_id)
        return self.page(history(self.person, case, *case.auctions.all()), TimelineRow)


class Suspend(StaffEndpoint):
    @extend_schema(
        summary="Propose to suspend a firm", request=Suspension, responses={202: Proposed}
    )
    def post(self, request: Request, firm_id: str) -> Response:
        firm = get_object_or_404(Firm, id=firm_id)
        action = suspension.Suspend(firm_id=firm.id, **self.read(Suspension))
        return proposal_reply(self, action)


class Reinstate(StaffEndpoint):
    @extend_schema(
        summary="End a firm's suspension", request=None, responses={204: None, 202: Proposed}
    )
    def post(self, request: Request, firm_id: str) -> Response:
        firm = get_object_or_404(Firm, id=firm_id)
        return reply_or_proposal(self, suspension.Reinstate(firm_id=firm.id))


class TerminationEvent(StaffEndpoint):
    @extend_schema(
        summary="Propose to record a continuing Termination Event, or its end",
        request=TerminationEventState,
        responses={202: Proposed},
    )
    def post(self, request: Request, firm_id: str) -> Response:
        firm, body = get_object_or_404(Firm, id=firm_id), self.read(TerminationEventState)
        return proposal_reply(self, suspension.SetTerminationEvent(firm_id=firm.id, **body))


class LossesUpload(UploadEndpoint):
    def importer(self, **route: Any) -> Importer:
        return Losses(case_for(self, route["case_id"]))
