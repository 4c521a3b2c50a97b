"""Making, listing and correcting bids."""

from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.serializers import (
    CAPACITIES,
    KeywordSafeSerializer,
    auction_for,
    id_field,
    units_field,
)
from auctions.models import Auction, Bid, ReceiptKey, StoredFile
from auctions.operations import corrections, keys
from auctions.operations.bidding import Answer, Submission
from auctions.operations.holding import Held
from auctions.operations.portfolios import File
from auctions.orders import BidRefused, Code, Order, key_of, read_order
from auctions.queries import access
from auctions.queries.portfolios import content_of
from auctions.realtime.bid_writer import count, writer
from auctions.receipts import receipt_for
from core.web.api import Endpoint, Pages, StaffEndpoint
from core.web.arrival import arrived_at
from core.web.downloads import download
from core.web.schema import list_of
from core.web.scopes import Scope
from core.web.serializers import Amount, Moment, Proposed, Reason, StrictSerializer, Upload
from participants.credentials import credential_of
from records.api import proposal_reply
from rulebook.case import Capacity

STATUSES = {
    Code.MALFORMED: 400,
    Code.SPREAD_TOO_WIDE: 400,
    Code.NOT_ALLOWED: 403,
    Code.NOT_OPEN: 409,
    Code.EXPIRED: 409,
    Code.KEY_REUSED: 409,
    Code.TERMS_CHANGED: 409,
    Code.DUPLICATE: 409,
    Code.NOT_HELD: 409,
    Code.TOO_MANY: 429,
    Code.UNAVAILABLE: 503,
}


class Quote(KeywordSafeSerializer):
    units = units_field(default=1)
    capacity = serializers.ChoiceField(CAPACITIES, default="mandatory")
    for_ = id_field(required=False, allow_null=True, help_text="The appointer.")
    price = Amount(signed=True, required=False, help_text="Positive: you pay.")
    bid = Amount(signed=True, required=False, help_text="Two-way only.")
    ask = Amount(signed=True, required=False, help_text="Two-way only.")


class PricedQuote(Quote):
    version = units_field(required=False, help_text="Of the terms that were priced.")


class NewBid(PricedQuote):
    key = serializers.UUIDField(help_text="Make it up, and send it again until it is answered.")
    affirm = serializers.BooleanField(help_text="Must be true: the representations.")
    max_duplicates = serializers.IntegerField(
        min_value=0,
        required=False,
        help_text="Refuse it if more identical bids of your firm than this already stand.",
    )
    release = serializers.BooleanField(
        required=False, help_text="Release the held bid that has this key and content."
    )


class EmailedBid(PricedQuote):
    firm = id_field()
    received_at = Moment()
    message = Upload()


class BidReceipt(StrictSerializer):
    type = serializers.ChoiceField(["receipt"])
    key = serializers.CharField()
    id = serializers.UUIDField()
    received_at = Moment()
    signed = serializers.CharField(help_text="The bid as JSON text, which the signature covers.")
    signature = serializers.CharField(help_text="Ed25519, in base64.")
    signing_key = serializers.CharField()


class HeldAnswer(StrictSerializer):
    type = serializers.ChoiceField(["held"])
    key = serializers.CharField()
    id = serializers.UUIDField()
    held_at = Moment()
    message = serializers.CharField()


class BidRow(Quote):
    """A bid. Staff get its price and receipt only once bidding has closed."""

    id = serializers.UUIDField()
    key = serializers.UUIDField()
    firm = id_field()
    version = serializers.IntegerField(help_text="Of the terms that it answered.")
    received_at = Moment()
    person = serializers.CharField(help_text="Who made it.")
    void = serializers.BooleanField()
    void_reason = serializers.CharField(allow_blank=True)
    units_won = serializers.IntegerField()
    receipt = BidReceipt(required=False)


class PublicKey(StrictSerializer):
    id = serializers.CharField()
    public_key = serializers.CharField(help_text="Ed25519, in base64.")
    created_at = Moment()


def status_of(answer: Answer) -> int:
    if isinstance(answer, BidRefused):
        return STATUSES[answer.code]
    if isinstance(answer, Held):
        return 202
    return 200 if answer.is_repeat else 201


def _row(bid: Bid, auction: Auction, *, with_prices: bool) -> dict[str, Any]:
    receipt, order = receipt_for(bid, auction).as_json(), bid.order.as_json()
    row = {
        **{name: order[name] for name in ("key", "capacity", "for", "units")},
        **{name: receipt[name] for name in ("id", "received_at")},
        "firm": bid.firm_id,
        "version": bid.version,
        "person": bid.made_by,
        "void": bid.is_void,
        "void_reason": bid.voiding.reason if bid.is_void else "",
        "units_won": bid.units_won,
    }
    return row | order | {"receipt": receipt} if with_prices else row


class Bids(Endpoint):
    write_scope = None  # Each bid's rights are checked again when it is stored.

    @extend_schema(summary="List the bids that you may see", responses=list_of(BidRow))
    def get(self, request: Request, auction_id: UUID) -> Response:
        auction, pages = auction_for(self, auction_id), Pages()
        with_prices = access.sees_prices(self.person, auction)
        bids = pages.paginate_queryset(access.bids(self.person, auction), request) or []
        rows = [_row(bid, auction, with_prices=with_prices) for bid in bids]
        return Response({"results": rows, "next": pages.get_next_link()})

    @extend_schema(
        summary="Bid", request=NewBid, responses={201: BidReceipt, 200: BidReceipt, 202: HeldAnswer}
    )
    def post(self, request: Request, auction_id: UUID) -> Response:
        try:
            body: Any = request.data
        except (exceptions.ParseError, exceptions.UnsupportedMediaType) as error:
            body = error
        if not access.auctions(self.person).filter(id=auction_id).exists():
            refusal = BidRefused(Code.NOT_ALLOWED, "There is no such auction.")
            return Response(refusal.as_json(key_of(body)), status=404)
        answer = self._answer(auction_id, body)
        return Response(answer.as_json(key_of(body)), status=status_of(answer))

    def _answer(self, auction_id: UUID, body: Any) -> Answer:
        try:
            if isinstance(body, exceptions.APIException):
                raise BidRefused(Code.MALFORMED, str(body.detail))
            order = read_order(body)
        except BidRefused as refusal:
            count(refusal)
            return refusal
        credential = credential_of(self.request, self.request.auth)
        submission = Submission(order, credential, arrived_at(self.request))
        return writer.place([(auction_id, submission)])[0]


class Revoke(Endpoint):
    write_scope = Scope.BID

    @extend_schema(
        summary="Revoke a bid, after a prejudicial change", request=None, responses={204: None}
    )
    def post(self, request: Request, auction_id: UUID, bid_id: UUID) -> Response:
        auction = auction_for(self, auction_id)
        bid = get_object_or_404(access.bids(self.person, auction), id=bid_id)
        corrections.revoke(auction_id=auction.id, bid_id=bid.id, by=self.person)
        return Response(status=204)


class Void(StaffEndpoint):
    @extend_schema(summary="Propose to void a bid", request=Reason, responses={202: Proposed})
    def post(self, request: Request, auction_id: UUID, bid_id: UUID) -> Response:
        bid = get_object_or_404(auction_for(self, auction_id).bids, id=bid_id)
        action = corrections.VoidBid(auction_id=auction_id, bid_id=bid.id, **self.read(Reason))
        return proposal_reply(self, action)


class Emailed(StaffEndpoint):
    parser_classes = [MultiPartParser]

    @extend_schema(
        summary="Propose to enter a bid that came by e-mail",
        request=EmailedBid,
        responses={202: Proposed},
    )
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction, body = auction_for(self, auction_id), self.read(EmailedBid)
        prices = [body.get(name) for name in ("price", "bid", "ask")]
        role = Capacity(body["capacity"]), body.get("for")
        approval = corrections.propose_entry(
            auction=auction,
            firm_id=body["firm"],
            order=Order.new(*role, body["units"], *prices, body.get("version")),
            received_at=body["received_at"],
            message=File.of(body["message"]),
            by=self.person,
        )
        return self.proposed(approval)


class Message(StaffEndpoint):
    @extend_schema(summary="Download an e-mailed bid's message", responses={(200, "*/*"): bytes})
    def get(self, request: Request, auction_id: UUID, message_id: UUID) -> HttpResponse:
        messages = access.messages(self.person, auction_for(self, auction_id))
        message: StoredFile = get_object_or_404(messages, id=message_id)
        return download(content_of(message), message.name)


class ReceiptKeys(Endpoint):
    permission_classes = [AllowAny]

    @extend_schema(summary="List the keys that sign receipts", responses=list_of(PublicKey))
    def get(self, request: Request) -> Response:
        keys.current_signer()
        return self.page(ReceiptKey.objects.all(), PublicKey)


class ReplaceKey(StaffEndpoint):
    @extend_schema(
        summary="Sign with a new key from now on", request=None, responses={201: PublicKey}
    )
    def post(self, request: Request) -> Response:
        return Response(PublicKey(keys.replace_key(by=self.person)).data, status=201)
