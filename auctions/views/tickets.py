"""Bidding on a page: type, review, confirm. With scripts on, the confirmed bids go by socket."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from uuid import UUID, uuid4

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse

from auctions import sanity_checks
from auctions.forms import tickets
from auctions.forms.reading import read_ticket
from auctions.forms.tickets import ConfirmationForm, Entry, PasteForm, Ticket
from auctions.models import Auction, Bid, HeldBid, State
from auctions.queries import access
from auctions.queries.held_bids import rule_of, waiting_at
from auctions.queries.invitations import InvitationCoverage, own_invitations, own_invitations_in
from auctions.views import sending
from auctions.views.shared import auction_or_404
from core.db.precompiled import Precompiled
from core.web.arrival import is_repeated
from core.web.pages import Request
from participants.models import Person
from participants.number_formats import number_format_of
from participants.operations.notices import mark_read
from participants.signin.second_factor import without_session
from records import audit
from rulebook.case import Kind

# A review carries on what was typed, but not these.
NOT_TYPED = {"csrfmiddlewaretoken", "step", "pricing", *ConfirmationForm.base_fields}
CHECKED_STEPS = ("review", "recheck", "confirm")


def ladder_context(
    request: Request, auction: Auction, held: Sequence[InvitationCoverage]
) -> dict[str, Any]:
    data = _typed(request, reverse("bid", args=[auction.id]))
    return {
        "ticket": tickets.ladder(auction, held, data, check=False),
        "paste": PasteForm(auction=auction),
    }


@without_session
def read(request: HttpRequest) -> HttpResponse:
    """How the amounts typed so far are read. It tells nothing but what the signed ticket held."""
    posted: dict[str, Any] = request.POST.dict()
    context = {"reading": read_ticket(posted)}
    return HttpResponse(render_to_string("auctions/bidding/reading.html", context))


def bid(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    firm_id = access.require_bidder(request.user, auction)
    data = _typed(request, request.path)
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
    return _proceed(request, ticket, data, "auctions/bidding/ladder.html", context)


def bonds(request: Request) -> HttpResponse:
    """Every open bonds auction in which this person may bid, on one screen."""
    viewer, data = request.user, _typed(request, request.path)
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
        "first_expiry": min((auction.expires_at for auction in own), default=None),
    }
    return _proceed(request, ticket, data, "auctions/bidding/bonds.html", context)


def _typed(request: Request, url: str) -> dict[str, str]:
    """What was posted to the ticket at this address or, with scripts off, was last posted."""
    posted: dict[str, Any] = request.POST.dict()
    kept = request.session.get(f"ticket {url}", {})
    return {"number_format": number_format_of(request).value, **(posted or kept)}


def _keep(request: Request, typed: dict[str, str] | None) -> None:
    """Have the ticket outlast a reload or Back. With scripts on, the page keeps it itself."""
    name = f"ticket {request.path}"
    if typed is None or "HX-Request" in request.headers:
        request.session.pop(name, None)
    elif request.method == "POST":
        request.session[name] = {key: text for key, text in typed.items() if key != "number_format"}


def _proceed(
    request: Request, ticket: Ticket, data: dict[str, str], part: str, context: dict[str, Any]
) -> HttpResponse:
    """Show the ticket until it is valid, and then its review until that is confirmed.

    A review is checked again on each update of its page and at Confirm, since a colleague may
    have bid or the terms may have changed.
    """
    step = data.get("step")
    typed = {name: text for name, text in data.items() if name not in NOT_TYPED}
    if ticket.is_valid():
        was_reviewed = step in ("confirm", "recheck")
        seed = tickets.seed_in(data) if was_reviewed else uuid4()
        rule = rule_of(request.user.firm_id)
        entries, doubts = _reviewed(request.user, ticket.entries(seed), has_rule=rule is not None)
        digest = audit.digest(doubts) if any(doubts) else ""
        if is_repeated(request):
            # Nobody can be asked again, so new doubts stop only a duplicate, as they do by socket.
            digest = data.get("doubts", "")
            if not digest:
                entries = [replace(e, order=e.order._replace(max_duplicates=0)) for e in entries]
        has_new_doubts = was_reviewed and digest not in ("", data.get("doubts"))
        if step == "recheck" and not has_new_doubts:
            return HttpResponse(status=204)
        answers = data if step == "confirm" and not has_new_doubts else None
        form = ConfirmationForm(answers, seed=seed, doubts=digest, binds=entries[0].role.binds)
        bids = [(entry.auction, entry.order) for entry in entries]
        if form.is_valid():
            if sending.send(request, bids):
                _keep(request, None)
                return redirect(context.get("back") or reverse("bonds"))
            form.add_error(None, sending.UNCONFIRMED)
        part = "auctions/bidding/review.html"
        context |= {
            "form": form,
            "roles": [entries[0].role],
            "has_new_doubts": has_new_doubts,
            "entries": list(zip(entries, doubts, strict=True)),
            "outgoing": [sending.for_script(*each) for each in bids],
            "held_count": sum(rule.holds(order, auction) for auction, order in bids) if rule else 0,
            "typed": list(typed.items()),
        }
    _keep(request, typed)
    page = part if request.headers.get("HX-Request") else "auctions/bidding/page.html"
    return render(request, page, context | {"part": part})


def _reviewed(
    viewer: Person, entries: list[Entry], *, has_rule: bool
) -> tuple[list[Entry], list[list[str]]]:
    """The entries, each allowing the duplicates that its doubts mention, and those doubts."""
    known = defaultdict(list)
    keys = {entry.order.key for entry in entries}
    # A ticket that is confirmed a second time must not doubt its own first try.
    auction_ids = frozenset(entry.auction.id for entry in entries)
    waiting = waiting_at(viewer.firm_id) if has_rule else []
    bids: list[Bid | HeldBid] = [*_standing_bids({str(viewer.firm_id)}, auction_ids), *waiting]
    for bid in bids:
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
def _standing_bids(firm_ids: set[str], auction_ids: frozenset[UUID]) -> QuerySet[Bid]:
    return Bid.objects.filter(auction__in=auction_ids, firm__in=firm_ids, voiding=None)
