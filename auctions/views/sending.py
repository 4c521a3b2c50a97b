"""Sending the bids that a person has confirmed on a page: by its script, or else from here."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.urls import reverse

from auctions import wording
from auctions.models import Auction
from auctions.operations import holding
from auctions.operations.bidding import Submission
from auctions.orders import BidRefused, Order
from auctions.realtime.bid_writer import writer
from core.render import formatting
from core.web.arrival import arrived_at
from core.web.pages import Request
from participants.credentials import credential_of

UNCONFIRMED = "The server could not confirm every bid. Confirm again: none is ever doubled."

Outgoing = tuple[Auction, Order]


def for_script(auction: Auction, order: Order) -> dict[str, Any]:
    """What the page's script needs to send a bid, and to say what became of it."""
    return {
        "auction": auction.id,
        "url": reverse("api:bids", args=[auction.id]),
        "summary": _summary(auction, order),
        "frame": {"type": "bid", "affirm": True, **order.as_json()},
    }


def send(request: Request, bids: Sequence[Outgoing]) -> bool:
    """Whether every bid got a final answer. If not, the same form can safely be sent again."""
    stamp = credential_of(request), arrived_at(request)
    answers = writer.place([(auction.id, Submission(order, *stamp)) for auction, order in bids])
    if any(isinstance(each, BidRefused) and each.send_again for each in answers):
        return False
    for bid, answer in zip(bids, answers, strict=True):
        if isinstance(answer, BidRefused):
            messages.error(request, f"Refused. {_summary(*bid)}. {answer.message}")
        elif isinstance(answer, holding.Held):
            messages.warning(request, f"Held for release. {_summary(*bid)}. {holding.MESSAGE}")
        else:
            when = formatting.instant(answer.bid.received_at)
            messages.success(request, f"Received {when}. {_summary(*bid)}.")
    return True


def _summary(auction: Auction, order: Order) -> str:
    prices = [
        f"{wording.you(price, auction.currency)} {side}".strip()
        for side, price in wording.sides(order)
    ]
    prices[1:] = [each.replace("You", "you") for each in prices[1:]]
    units = f", for each of {order.units:,} units"
    return f"{auction}: {', or '.join(prices)}{units if order.units > 1 else ''}"
