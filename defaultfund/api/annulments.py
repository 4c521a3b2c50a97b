"""Annulling or re-dating a default, and undoing a sale."""

from uuid import UUID

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.serializers import auction_for
from auctions.models import Ground
from auctions.queries.results import sales
from core.web.serializers import Day, Proposed, Reason
from defaultfund.api.endpoints import FundEndpoint
from defaultfund.operations import annulments
from records.api import proposal_reply

PROPOSED = {202: Proposed}


class NewDefaultDay(Reason):
    defaulted_on = Day()


class GroundAndReason(Reason):
    ground = serializers.ChoiceField(
        Ground.choices,
        required=False,
        help_text="Unless given, `error` for an acceptance and `failure_to_settle` for an award.",
    )

    def validate_ground(self, ground: str) -> Ground:
        return Ground(ground)


class AnnulCase(FundEndpoint):
    @extend_schema(summary="Propose to annul a default", request=Reason, responses=PROPOSED)
    def post(self, request: Request, case_id: UUID) -> Response:
        action = annulments.AnnulCase(case_id=self.case(case_id).id, **self.read(Reason))
        return proposal_reply(self, action)


class RedateCase(FundEndpoint):
    @extend_schema(
        summary="Propose another day for a default", request=NewDefaultDay, responses=PROPOSED
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        action = annulments.RedateCase(case_id=self.case(case_id).id, **self.read(NewDefaultDay))
        return proposal_reply(self, action)


class AnnulAcceptance(FundEndpoint):
    @extend_schema(
        summary="Propose to annul an acceptance", request=GroundAndReason, responses=PROPOSED
    )
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction, body = auction_for(self, auction_id), self.read(GroundAndReason)
        return proposal_reply(self, annulments.AnnulAcceptance(auction_id=auction.id, **body))


class FailAward(FundEndpoint):
    @extend_schema(
        summary="Propose to mark an award as failed", request=GroundAndReason, responses=PROPOSED
    )
    def post(self, request: Request, auction_id: UUID, sale_id: UUID) -> Response:
        if all(sale.id != sale_id for sale in sales(auction_for(self, auction_id))):
            raise Http404
        body = self.read(GroundAndReason)
        action = annulments.FailAward(auction_id=auction_id, sale_id=sale_id, **body)
        return proposal_reply(self, action)
