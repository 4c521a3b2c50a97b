"""What staff can make happen to an auction. Nearly all of it waits for a second operator."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.serializers import (
    Invitees,
    PortfolioBody,
    Snapshot,
    TermChanges,
    auction_for,
    id_field,
    read_invitees,
)
from auctions.operations import acceptance, amending, publishing, residual, settlement
from auctions.operations.portfolios import Source
from auctions.queries.snapshots import snapshot
from core.db.fields import UNITS_LIMIT
from core.web.api import StaffEndpoint
from core.web.serializers import Amount, Moment, Proposed, Reason, StrictSerializer
from records.api import proposal_reply

PROPOSED = {202: Proposed}


class Prejudice(Reason):
    prejudiced = serializers.ListField(
        child=id_field(), default=list, help_text="The firms that may revoke earlier bids."
    )


class Amendment(TermChanges, Invitees, Prejudice):
    """`duties` replaces all duties. `invited` adds to the invitees."""


class Replacement(PortfolioBody, Prejudice):
    units = serializers.IntegerField(min_value=1, max_value=UNITS_LIMIT, required=False)
    expires_at = Moment(required=False)


class NewExpiry(Reason):
    expires_at = Moment()


class ResidualRound(StrictSerializer):
    expires_at = Moment()
    price = Amount(signed=True, required=False, help_text="For the second round only.")
    round_up = serializers.BooleanField(default=False)


class Publish(StaffEndpoint):
    @extend_schema(summary="Propose to publish a draft", request=None, responses=PROPOSED)
    def post(self, request: Request, auction_id: UUID) -> Response:
        action = publishing.Publish(auction_id=auction_for(self, auction_id).id)
        return proposal_reply(self, action)


class Amend(StaffEndpoint):
    @extend_schema(summary="Propose new terms", request=Amendment, responses=PROPOSED)
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction, body = auction_for(self, auction_id), self.read(Amendment)
        action = amending.amendment(
            auction,
            reason=body.pop("reason"),
            prejudiced=body.pop("prejudiced"),
            duties=body.pop("duties", None),
            invited=read_invitees(body.pop("invited", None)) or [],
            changes=body,
        )
        return proposal_reply(self, action)


class ReplacePortfolio(StaffEndpoint):
    parser_classes = [MultiPartParser]

    @extend_schema(summary="Propose a new portfolio", request=Replacement, responses=PROPOSED)
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction, body = auction_for(self, auction_id), self.read(Replacement)
        action = amending.amendment(
            auction,
            reason=body["reason"],
            prejudiced=body["prejudiced"],
            changes={name: body[name] for name in ("units", "expires_at") if name in body},
            source=Source.of(body),
        )
        return proposal_reply(self, action)


class Extend(StaffEndpoint):
    @extend_schema(summary="Propose a later expiry", request=NewExpiry, responses=PROPOSED)
    def post(self, request: Request, auction_id: UUID) -> Response:
        action = amending.extension(auction_for(self, auction_id), **self.read(NewExpiry))
        return proposal_reply(self, action)


class Reopen(StaffEndpoint):
    @extend_schema(summary="Propose to re-open bidding", request=NewExpiry, responses=PROPOSED)
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction = auction_for(self, auction_id)
        action = amending.Reopen(auction_id=auction.id, **self.read(NewExpiry))
        return proposal_reply(self, action)


class Cancel(StaffEndpoint):
    @extend_schema(summary="Propose to cancel an auction", request=Reason, responses=PROPOSED)
    def post(self, request: Request, auction_id: UUID) -> Response:
        action = amending.Cancel(auction_id=auction_for(self, auction_id).id, **self.read(Reason))
        return proposal_reply(self, action)


class Accept(StaffEndpoint):
    @extend_schema(summary="Propose to accept the bids", request=None, responses=PROPOSED)
    def post(self, request: Request, auction_id: UUID) -> Response:
        action = acceptance.Accept(auction_id=auction_for(self, auction_id).id)
        return proposal_reply(self, action)


class OfferResidual(StaffEndpoint):
    @extend_schema(
        summary="Propose to offer unsold units", request=ResidualRound, responses=PROPOSED
    )
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction = auction_for(self, auction_id)
        action = residual.OfferResidual(auction_id=auction.id, **self.read(ResidualRound))
        return proposal_reply(self, action)


class Settle(StaffEndpoint):
    @extend_schema(summary="Record the settlement", request=None, responses=Snapshot)
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction = settlement.settle(auction_id=auction_for(self, auction_id).id, by=self.person)
        return Response(snapshot(self.person, auction))
