"""Releasing and discarding held bids on the auction's page."""

from typing import Any, NamedTuple
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect

from auctions.models import Auction, HeldBid
from auctions.operations import holding
from auctions.queries import access
from auctions.queries.held_bids import held_bids
from auctions.queries.versions import substantive_changes
from auctions.totals import Total, totals
from auctions.views import sending
from auctions.views.shared import auction_or_404
from core.web.pages import Request, button_press
from participants.models import Person


class Line(NamedTuple):
    held: HeldBid
    state: str
    may_release: bool
    totals: list[Total]
    changed_terms: list[str]  # since it was entered


def context(viewer: Person, auction: Auction, held: list[HeldBid]) -> dict[str, Any]:
    if not held:
        return {"released_by": {}}
    changes, lines = substantive_changes([auction])[auction.id], []
    may_bid = viewer.may_bid_in(auction.group_id)
    for each in held:
        state, version = each.state_in(auction), each.order.version or 1
        may_release = may_bid and state == "waiting" and each.person_id != viewer.id
        terms = [term for change in changes if change.number > version for term in change.terms]
        sums = totals([(auction.currency, each.order)])
        lines.append(Line(each, state, may_release, sums, terms))
    releasable = [_release(auction, line.held) for line in lines if line.may_release]
    return {
        "waiting": [line for line in lines if line.state == "waiting"],
        "unreleased": [line for line in lines if line.state in ("discarded", "lapsed")],
        "releases": [sending.for_script(*each) for each in releasable],
        "released_by": {
            line.held.key: line.held.decision.person for line in lines if line.state == "released"
        },
    }


def decide(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    held = {str(each.key): each for each in held_bids(request.user, auction)}
    access.require_bidder(request.user, auction)
    if unwanted := request.POST.get("discard"):
        if unwanted not in held:
            raise Http404

        def discard() -> Auction:
            holding.discard(auction_id=auction.id, held_bid_id=held[unwanted].id, by=request.user)
            return auction

        return button_press(request, discard, back=auction, done="The held bid is discarded.")
    if request.POST.get("step") == "confirm":
        chosen = [each for key, each in held.items() if key in request.POST.getlist("key")]
        if not (chosen and request.POST.get("affirm")):
            messages.error(request, "Nothing was released. Tick a bid, and the representations.")
        elif not sending.send(request, [_release(auction, each) for each in chosen]):
            messages.error(request, sending.UNCONFIRMED)
    return redirect(auction)


def _release(auction: Auction, held: HeldBid) -> sending.Outgoing:
    return auction, held.order._replace(is_release=True)
