"""Bidding on a page: type, review, confirm. With scripts on, the confirmed bids go by socket."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any
from uuid import UUID, uuid4

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from auctions import sanity_checks, wording
from auctions.forms import tickets
from auctions.forms.tickets import ConfirmationForm, Entry, PasteForm, Ticket
from auctions.models import Auction, Bid, State
from auctions.operations.bidding import Submission
from auctions.orders import BidRefused
from auctions.queries import access
from auctions.queries.invitations import InvitationCoverage, own_invitations, own_invitations_in
from auctions.realtime.bid_writer import writer
from auctions.views.shared import auction_or_404
from core.db.precompiled import Precompiled
from core.render import formatting
from core.web.arrival import arrived_at
from core.web.pages import Request
from participants.credentials import credential_of
from participants.models import Person
from participants.operations.notices import mark_read
from records import audit
from rulebook.case import Kind

CONFIRMATION = {"csrfmiddlewaretoken", "step", *ConfirmationForm.base_fields}
CHECKED_STEPS = ("preview", "review", "recheck", "confirm")


def ladder_context(auction: Auction, held: Sequence[InvitationCoverage]) -> dict[str, Any]:
    return {
        "ticket": tickets.ladder(auction, held, {}, check=False),
        "paste": PasteForm(auction=auction),
    }


def bid(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    firm_id = access.require_bidder(request.user, auction)
    data: dict[str, Any] = request.POST.dict()
    step, paste = data.get("step"), PasteForm(auction=auction)
    if step == "more":
        data[f"{tickets.row_count(data)}-price"] = ""
    if step == "paste":
        attempt = PasteForm(data, auction=auction)
        if pasted := attempt.after(data):
            data = pasted
        else:
            paste = attempt
    ticket = tickets.ladder(
        auction, own_invitations(auction, firm_id), data, check=step in CHECKED_STEPS
    )
    context = {"auction": auction, "ticket": ticket, "paste": paste, "back": auction}
    return _proceed(request, ticket, "auctions/bidding/ladder.html", context)


def bonds(request: Request) -> HttpResponse:
    """Every open bonds auction in which this person may bid, on one screen."""
    viewer, data = request.user, request.POST.dict()
    # An auction that has closed since its price was typed stays, so that its bid gets an answer.
    auctions = [
        auction
        for auction in access.biddable(viewer).filter(kind=Kind.BONDS)
        if not auction.format.is_two_way
        and (auction.state == State.OPEN or f"{auction.id}-price" in data)
    ]
    held = own_invitations_in([auction.id for auction in auctions], [viewer.firm_id or ""])
    own = {each: found for each in auctions if (found := held[each.id, viewer.firm_id or ""])}
    mark_read(viewer, *(auction.chain for auction in own))
    ticket = tickets.sheet(own, data, check=data.get("step") in CHECKED_STEPS)
    context = {
        "ticket": ticket,
        "is_drill": any(auction.case.is_drill for auction in own),
    }
    return _proceed(request, ticket, "auctions/bidding/bonds.html", context)


def _proceed(request: Request, ticket: Ticket, part: str, context: dict[str, Any]) -> HttpResponse:
    """Show the ticket until it is valid, and then its review until that is confirmed.

    A review is checked again on each update of its page and at Confirm, since a colleague may
    have bid or the terms may have changed.
    """
    data, step = request.POST.dict(), request.POST.get("step")
    if step == "preview":
        return render(request, "auctions/bidding/previews.html", context)
    if ticket.is_valid():
        was_reviewed = step in ("confirm", "recheck")
        seed = tickets.seed_in(data) if was_reviewed else uuid4()
        entries, doubts = _reviewed(request.user, ticket.entries(seed))
        digest = audit.digest(doubts) if any(doubts) else ""
        has_new_doubts = was_reviewed and digest not in ("", data.get("doubts"))
        if step == "recheck" and not has_new_doubts:
            return HttpResponse(status=204)
        answers = data if step == "confirm" and not has_new_doubts else None
        form = ConfirmationForm(answers, seed=seed, doubts=digest, binds=entries[0].role.binds)
        if form.is_valid() and _send(request, entries, form.add_error):
            return redirect(context.get("back") or reverse("bonds"))
        part = "auctions/bidding/review.html"
        context |= {
            "form": form,
            "roles": [entries[0].role],
            "has_new_doubts": has_new_doubts,
            "entries": list(zip(entries, doubts, strict=True)),
            "outgoing": [_outgoing(entry) for entry in entries],
            "typed": [(name, value) for name, value in data.items() if name not in CONFIRMATION],
        }
    page = part if request.headers.get("HX-Request") else "auctions/bidding/page.html"
    return render(request, page, context | {"part": part})


def _reviewed(viewer: Person, entries: list[Entry]) -> tuple[list[Entry], list[list[str]]]:
    """The entries, each allowing the duplicates that its doubts mention, and those doubts."""
    known = defaultdict(list)
    keys = {entry.order.key for entry in entries}
    # A ticket that is confirmed a second time must not doubt its own first try.
    for bid in _standing_bids(viewer.firm_id, frozenset(entry.auction.id for entry in entries)):
        if bid.key not in keys:
            known[bid.auction_id].append(bid.order)
    for entry in entries:
        known[entry.auction.id].append(entry.order)
    checked, doubts = [], []
    for entry in entries:
        auction, order = entry.auction, entry.order
        others = [other for other in known[auction.id] if other.key != order.key]
        duplicates = sum(other.content == order.content for other in others)
        checked.append(replace(entry, order=order._replace(max_duplicates=duplicates)))
        found = sanity_checks.doubts(
            order,
            others=others,
            margin=auction.margin,
            nominal=entry.nominal,
            currency=auction.currency,
        )
        doubts.append(list(found))
    return checked, doubts


@Precompiled
def _standing_bids(firm_id: str | None, auction_ids: frozenset[UUID]) -> QuerySet[Bid]:
    return Bid.objects.filter(auction__in=auction_ids, firm=firm_id, voiding=None)


def _summary(entry: Entry) -> str:
    order, currency = entry.order, entry.auction.currency
    prices = [
        f"{wording.you(price, currency)} {side}".strip() for side, price in wording.sides(order)
    ]
    prices[1:] = [each.replace("You", "you") for each in prices[1:]]
    units = f", for each of {order.units:,} units"
    return f"{entry.auction}: {', or '.join(prices)}{units if order.units > 1 else ''}"


def _outgoing(entry: Entry) -> dict[str, Any]:
    """What the page's script needs to send a bid, and to say what became of it."""
    return {
        "auction": entry.auction.id,
        "url": reverse("api:bids", args=[entry.auction.id]),
        "summary": _summary(entry),
        "frame": {"type": "bid", "affirm": True, **entry.order.as_json()},
    }


def _send(request: Request, entries: list[Entry], report: Callable[[None, str], None]) -> bool:
    """Whether every bid got a final answer. If not, the same form can safely be sent again."""
    stamp = credential_of(request), arrived_at(request)
    answers = writer.place([(e.auction.id, Submission(e.order, *stamp)) for e in entries])
    if any(isinstance(each, BidRefused) and each.send_again for each in answers):
        report(None, "The server could not confirm every bid. Confirm again: none is ever doubled.")
        return False
    for entry, answer in zip(entries, answers, strict=True):
        if isinstance(answer, BidRefused):
            messages.error(request, f"Refused. {_summary(entry)}. {answer.message}")
        else:
            when = formatting.instant(answer.bid.received_at)
            messages.success(request, f"Received {when}. {_summary(entry)}.")
    return True
