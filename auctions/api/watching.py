"""What staff read of an auction while it runs, and after."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.serializers import auction_for, id_field
from auctions.models import Ground
from auctions.operations.acceptance import record_reference_price
from auctions.queries.coverage import coverage
from auctions.queries.price_checks import reference_price
from auctions.queries.ranking import ranking
from auctions.queries.results import SaleState, payments, sales
from core.refusals import Refused
from core.web.api import StaffEndpoint
from core.web.schema import list_of
from core.web.serializers import Amount, Moment, StrictSerializer


class CoverageRow(StrictSerializer):
    firm = id_field(source="firm.id")
    minimum_units = serializers.IntegerField()
    covered_units = serializers.IntegerField()
    bids = serializers.IntegerField()
    has_read = serializers.BooleanField(help_text="The invitation.")
    is_connected = serializers.BooleanField()


class RankedRow(StrictSerializer):
    bid = serializers.UUIDField(source="bid.id")
    firm = id_field(source="bid.firm_id")
    rank = serializers.IntegerField(allow_null=True, help_text="Null for an invalid bid.")
    price = Amount(signed=True, help_text="For one unit of the real portfolio.")
    units_won = serializers.IntegerField()
    distances = serializers.ListField(
        child=serializers.CharField(),
        help_text="A winner's, from the reference price and the nominal. For people to read.",
    )
    is_outlier = serializers.BooleanField()


class Reference(StrictSerializer):
    price = Amount(signed=True, help_text="For one unit of the real portfolio.")


class ReferenceRow(StrictSerializer):
    price = Amount(signed=True, allow_null=True, help_text="Null if none is recorded.")


class RankedBids(StrictSerializer):
    bids = RankedRow(many=True, source="rows")
    classes = serializers.DictField(child=serializers.CharField())
    units_sold = serializers.IntegerField()
    proceeds = Amount(signed=True, help_text="In the fund's currency. Negative: the house pays.")


class PaymentRow(StrictSerializer):
    firm = id_field()
    units = serializers.IntegerField()
    price = Amount(signed=True)
    total = Amount(signed=True, help_text="In the auction's currency. Positive: the firm pays.")
    is_residual = serializers.BooleanField()


class SaleRow(StrictSerializer):
    id = serializers.UUIDField(help_text="Of the winning bid, or of the residual offer.")
    payment = PaymentRow()
    state = serializers.ChoiceField(SaleState.choices)
    ground = serializers.ChoiceField(Ground.choices, source="failure.ground", allow_null=True)
    reason = serializers.CharField(source="failure.reason", allow_null=True)


class LateBidRow(StrictSerializer):
    firm = id_field(source="firm_id")
    key = serializers.UUIDField()
    received_at = Moment()


class Coverage(StaffEndpoint):
    @extend_schema(
        summary="List who is connected, has bid or is short", responses=list_of(CoverageRow)
    )
    def get(self, request: Request, auction_id: UUID) -> Response:
        return self.page(coverage(auction_for(self, auction_id)), CoverageRow)


class Ranking(StaffEndpoint):
    @extend_schema(summary="Read the ranked bids and the classes", responses=RankedBids)
    def get(self, request: Request, auction_id: UUID) -> Response:
        if (found := ranking(self.person, auction_for(self, auction_id))) is None:
            raise Refused("Prices stay sealed until bidding has closed.")
        return Response(RankedBids(found).data)


class Payments(StaffEndpoint):
    @extend_schema(summary="List what each winner pays or receives", responses=list_of(PaymentRow))
    def get(self, request: Request, auction_id: UUID) -> Response:
        return self.page(payments(auction_for(self, auction_id)), PaymentRow)


class Awards(StaffEndpoint):
    @extend_schema(summary="List every sale, failed ones included", responses=list_of(SaleRow))
    def get(self, request: Request, auction_id: UUID) -> Response:
        return self.page(sales(auction_for(self, auction_id)), SaleRow)


class LateBids(StaffEndpoint):
    @extend_schema(summary="List timely bids that missed the close", responses=list_of(LateBidRow))
    def get(self, request: Request, auction_id: UUID) -> Response:
        return self.page(auction_for(self, auction_id).late_bids.all(), LateBidRow)


class ReferencePrice(StaffEndpoint):
    @extend_schema(summary="Read staff's reference price", responses=ReferenceRow)
    def get(self, request: Request, auction_id: UUID) -> Response:
        found = reference_price(auction_for(self, auction_id))
        return Response(ReferenceRow(found or {"price": None}).data)

    @extend_schema(summary="Record a reference price", request=Reference, responses=ReferenceRow)
    def put(self, request: Request, auction_id: UUID) -> Response:
        auction = auction_for(self, auction_id)
        record_reference_price(auction_id=auction.id, by=self.person, **self.read(Reference))
        return self.get(request, auction_id)
