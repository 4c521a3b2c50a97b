from uuid import UUID

from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.queries import access
from core.web.api import Endpoint
from core.web.schema import list_of
from core.web.serializers import Amount, Day, Moment, Proposed, StrictSerializer
from defaultfund.api.endpoints import FundEndpoint, InCase, Receipt
from defaultfund.operations.penalties import AssessPenalties, record_penalty_payment
from defaultfund.queries import penalties, previews
from records.api import proposal_reply


class PenaltyRow(StrictSerializer):
    id = serializers.UUIDField()
    case = serializers.UUIDField(source="auction.case_id")
    auction = serializers.UUIDField(source="auction_id")
    is_drill = serializers.BooleanField(source="auction.case.is_drill")
    member = serializers.CharField(source="firm_id")
    amount = Amount()
    assessed_at = Moment()
    paid_on = Day(allow_null=True)
    refunded_on = Day(allow_null=True, help_text="It was paid, and is no longer owed.")


class PenaltiesBody(StrictSerializer):
    amounts = serializers.DictField(
        child=Amount(), default=dict, help_text="By Member, for those that were `short`."
    )


class AtStake(StrictSerializer):
    contribution = Amount(help_text="What the firm has at risk for the auction's group.")
    junior = Amount(help_text="The part that is used first if it makes no valid bid.")
    penalty = Amount(allow_null=True, help_text="Null where staff set it.")


class PenaltyList(Endpoint):
    @extend_schema(summary="List penalties", parameters=[InCase], responses=list_of(PenaltyRow))
    def get(self, request: Request) -> Response:
        found = penalties.penalties(self.person)
        if case_id := self.ask(InCase).get("case"):
            found = found.filter(auction__case=case_id)
        return self.page(found, PenaltyRow)


class Assessing(FundEndpoint):
    @extend_schema(
        summary="Propose an accepted auction's penalties",
        request=PenaltiesBody,
        responses={202: Proposed},
    )
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction = get_object_or_404(access.auctions(self.person), id=auction_id)
        return proposal_reply(
            self, AssessPenalties(auction_id=auction.id, **self.read(PenaltiesBody))
        )


class Paying(FundEndpoint):
    @extend_schema(summary="Record a penalty as paid", request=Receipt, responses={204: None})
    def post(self, request: Request, penalty_id: UUID) -> Response:
        get_object_or_404(penalties.penalties(self.person), id=penalty_id)
        record_penalty_payment(penalty_id=penalty_id, by=self.person, **self.read(Receipt))
        return Response(status=204)


class Stake(Endpoint):
    @extend_schema(summary="Read what a firm with a duty risks by not bidding", responses=AtStake)
    def get(self, request: Request, auction_id: UUID) -> Response:
        auction = get_object_or_404(access.auctions(self.person), id=auction_id)
        firm_id = self.person.firm_id
        if firm_id is None or (stake := previews.stake(auction, firm_id)) is None:
            raise Http404
        return Response(AtStake(stake).data)
