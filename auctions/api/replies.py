"""What firms say about an auction other than bids, and staff's answers."""

from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.serializers import auction_for, id_field
from auctions.models import Declaration
from auctions.models.replies import Answer, ReleaseGround
from auctions.operations import release, residual, settlement, spreads
from auctions.queries import access
from core.web.api import Endpoint, StaffEndpoint
from core.web.schema import list_of
from core.web.scopes import Scope
from core.web.serializers import Amount, Moment, Proposed, Reason, StrictSerializer
from records.api import proposal_reply


class ReplyRow(StrictSerializer):
    id = serializers.UUIDField()
    firm = id_field(source="firm_id")


class OfferRow(ReplyRow):
    round = serializers.IntegerField()
    units = serializers.IntegerField()
    price = Amount(signed=True, help_text="For one unit of the real portfolio. Positive: you pay.")
    expires_at = Moment()
    answer = serializers.ChoiceField(Answer.values)
    units_taken = serializers.IntegerField()
    failed = serializers.BooleanField(source="has_failed", help_text="The sale was undone.")


class OfferAnswer(StrictSerializer):
    accept = serializers.BooleanField()


class NewDeclaration(StrictSerializer):
    kind = serializers.ChoiceField(Declaration.Kind.choices)
    circumstances = serializers.CharField(max_length=2000, default="", allow_blank=True)


class DeclarationRow(ReplyRow, NewDeclaration):
    at = Moment()


class ReleaseRequestRow(ReplyRow, Reason):
    answer = serializers.ChoiceField(Answer.values)
    answer_reason = serializers.CharField(allow_blank=True)
    ground = serializers.ChoiceField(ReleaseGround.values, allow_blank=True)


class Grant(Reason):
    ground = serializers.ChoiceField(ReleaseGround.choices, default=ReleaseGround.SERIOUS_CAUSE)

    def validate_ground(self, ground: str) -> ReleaseGround:
        return ReleaseGround(ground)


class SpreadQuestion(StrictSerializer):
    description = serializers.CharField(max_length=2000, help_text="All that the firms are told.")


class Spread(StrictSerializer):
    spread = Amount()


class RecommendationRow(ReplyRow, SpreadQuestion):
    auction = serializers.UUIDField(source="auction_id")
    currency = serializers.CharField(source="auction.currency")
    spread = Amount(allow_null=True)


class Offers(Endpoint):
    @extend_schema(summary="List residual offers", responses=list_of(OfferRow))
    def get(self, request: Request, auction_id: UUID) -> Response:
        return self.page(access.offers(self.person, auction_for(self, auction_id)), OfferRow)


class AnswerOffer(Endpoint):
    write_scope = Scope.BID

    @extend_schema(summary="Answer a residual offer", request=OfferAnswer, responses=OfferRow)
    def post(self, request: Request, auction_id: UUID, offer_id: UUID) -> Response:
        get_object_or_404(access.offers(self.person, auction_for(self, auction_id)), id=offer_id)
        offer = residual.answer_offer(
            auction_id=auction_id, offer_id=offer_id, by=self.person, **self.read(OfferAnswer)
        )
        return Response(OfferRow(offer).data)


class Declarations(Endpoint):
    @extend_schema(summary="List declarations", responses=list_of(DeclarationRow))
    def get(self, request: Request, auction_id: UUID) -> Response:
        found = access.declarations(self.person, auction_for(self, auction_id))
        return self.page(found, DeclarationRow)

    @extend_schema(
        summary="Repeat your representations, say that you cannot, or certify deletion",
        request=NewDeclaration,
        responses={201: DeclarationRow},
    )
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction = auction_for(self, auction_id)
        made = settlement.declare(
            auction_id=auction.id, by=self.person, **self.read(NewDeclaration)
        )
        return Response(DeclarationRow(made).data, status=201)


class ReleaseRequests(Endpoint):
    @extend_schema(summary="List requests for release", responses=list_of(ReleaseRequestRow))
    def get(self, request: Request, auction_id: UUID) -> Response:
        found = access.release_requests(self.person, auction_for(self, auction_id))
        return self.page(found, ReleaseRequestRow)

    @extend_schema(summary="Ask for release", request=Reason, responses={201: ReleaseRequestRow})
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction = auction_for(self, auction_id)
        made = release.ask_for_release(auction_id=auction.id, by=self.person, **self.read(Reason))
        return Response(ReleaseRequestRow(made).data, status=201)


class GrantRelease(StaffEndpoint):
    @extend_schema(summary="Propose to grant a release", request=Grant, responses={202: Proposed})
    def post(self, request: Request, auction_id: UUID, request_id: UUID) -> Response:
        get_object_or_404(auction_for(self, auction_id).release_requests, id=request_id)
        action = release.Release(auction_id=auction_id, request_id=request_id, **self.read(Grant))
        return proposal_reply(self, action)


class RefuseRelease(StaffEndpoint):
    @extend_schema(summary="Refuse a release", request=Reason, responses={204: None})
    def post(self, request: Request, auction_id: UUID, request_id: UUID) -> Response:
        get_object_or_404(auction_for(self, auction_id).release_requests, id=request_id)
        release.refuse_release(
            auction_id=auction_id, request_id=request_id, by=self.person, **self.read(Reason)
        )
        return Response(status=204)


class AskForSpreads(StaffEndpoint):
    @extend_schema(
        summary="Ask a draft's participants to recommend a maximum spread",
        request=SpreadQuestion,
        responses={204: None},
    )
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction = auction_for(self, auction_id)
        spreads.ask_for_spreads(auction_id=auction.id, by=self.person, **self.read(SpreadQuestion))
        return Response(status=204)


class AdoptSpread(StaffEndpoint):
    @extend_schema(summary="Adopt the mean recommendation", request=None, responses=Spread)
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction = spreads.adopt_mean(auction_id=auction_for(self, auction_id).id, by=self.person)
        return Response(Spread({"spread": auction.max_spread}).data)


class Recommendations(Endpoint):
    @extend_schema(summary="List requests for a spread", responses=list_of(RecommendationRow))
    def get(self, request: Request) -> Response:
        return self.page(access.recommendations(self.person), RecommendationRow)


class Recommend(Endpoint):
    @extend_schema(summary="Recommend a spread", request=Spread, responses=RecommendationRow)
    def put(self, request: Request, recommendation_id: UUID) -> Response:
        asked = get_object_or_404(access.recommendations(self.person), id=recommendation_id)
        spreads.recommend(recommendation=asked, by=self.person, **self.read(Spread))
        return Response(RecommendationRow(asked).data)
