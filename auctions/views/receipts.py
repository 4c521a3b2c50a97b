"""A bid's receipt: as a page, on paper, and as the signed JSON that proves it."""

import json
from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from auctions import documents
from auctions.models import Auction, Bid
from auctions.queries import access
from auctions.receipts import receipt_for
from auctions.views.shared import auction_or_404
from core.web.downloads import download
from core.web.pages import Request


def page(request: Request, auction_id: UUID, bid_id: UUID) -> HttpResponse:
    auction, bid = _find(request, auction_id, bid_id)
    context = {
        "auction": auction,
        "bid": bid,
        "facts": documents.receipt_facts(bid, auction, request.user),
        "proof": documents.receipt_proof(bid, auction),
        "how_to_check": documents.HOW_TO_CHECK,
    }
    return render(request, "auctions/bidder/receipt.html", context)


def pdf(request: Request, auction_id: UUID, bid_id: UUID) -> HttpResponse:
    auction, bid = _find(request, auction_id, bid_id)
    content = documents.receipt_pdf(bid, auction, request.user)
    return download(content, auction.case.marked(f"receipt {bid.id}.pdf"))


def signed(request: Request, auction_id: UUID, bid_id: UUID) -> HttpResponse:
    auction, bid = _find(request, auction_id, bid_id)
    text = json.dumps(receipt_for(bid, auction).as_json(), indent=2)
    return download(text.encode(), auction.case.marked(f"receipt {bid.id}.json"))


def _find(request: Request, auction_id: UUID, bid_id: UUID) -> tuple[Auction, Bid]:
    auction = auction_or_404(request, auction_id)
    bid = get_object_or_404(access.bids(request.user, auction), id=bid_id)
    if not access.sees_prices(request.user, auction):
        raise Http404
    return auction, bid
