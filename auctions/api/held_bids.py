"""Bids that wait for a second person. A release is sent to the route for bids."""

from typing import Any
from uuid import UUID

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.bids import PricedQuote
from auctions.api.serializers import auction_for
from auctions.operations import holding
from auctions.queries.held_bids import held_bids
from core.web.api import Endpoint, Pages
from core.web.schema import list_of
from core.web.scopes import Scope
from core.web.serializers import Moment


class HeldBidRow(PricedQuote):
    id = serializers.UUIDField()
    key = serializers.UUIDField()
    held_at = Moment()
    person = serializers.CharField(help_text="Who entered it.")
    state = serializers.ChoiceField(["waiting", "released", "discarded", "lapsed"])
    decided_by = serializers.CharField(allow_null=True)


class HeldBids(Endpoint):
    @extend_schema(summary="List your firm's held bids", responses=list_of(HeldBidRow))
    def get(self, request: Request, auction_id: UUID) -> Response:
        auction, pages = auction_for(self, auction_id), Pages()
        rows: Any = [
            {
                **each.order._replace(max_duplicates=None).as_json(),
                "id": each.id,
                "held_at": each.held_at,
                "person": str(each.person),
                "state": each.state_in(auction),
                "decided_by": str(each.decision.person) if each.is_decided else None,
            }
            for each in held_bids(self.person, auction)
        ]
        results = pages.paginate_queryset(rows, request)
        return Response({"results": results, "next": pages.get_next_link()})


class Discard(Endpoint):
    write_scope = Scope.BID

    @extend_schema(summary="Discard a held bid", request=None, responses={204: None})
    def post(self, request: Request, auction_id: UUID, held_bid_id: UUID) -> Response:
        auction = auction_for(self, auction_id)
        if all(each.id != held_bid_id for each in held_bids(self.person, auction)):
            raise Http404
        holding.discard(auction_id=auction.id, held_bid_id=held_bid_id, by=self.person)
        return Response(status=204)
