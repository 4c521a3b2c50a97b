"""An auction as an invited firm's people see it, and what they can say besides bids."""

from collections.abc import Callable
from functools import partial
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string

from auctions import wording
from auctions.forms.events import SpreadForm, UnableForm
from auctions.models import Auction, Declaration, State
from auctions.operations import corrections, release, residual, settlement, spreads
from auctions.queries import access
from auctions.queries.held_bids import held_by
from auctions.queries.invitations import own_invitations, revocable
from auctions.queries.results import results
from auctions.queries.versions import amendments, substantive_changes
from auctions.terms import specific_terms
from auctions.views import held_bids, questions
from auctions.views.portfolios import preview_context
from auctions.views.shared import auction_or_404
from auctions.views.tickets import ladder_context
from core.web import live_parts
from core.web.forms import ReasonForm
from core.web.pages import Request, button_press, form_page, page_of
from participants.operations.notices import mark_read
from records import audit
from rulebook.parameters import factor_text


def page(request: Request, auction: Auction) -> HttpResponse:
    viewer, firm_id = request.user, str(request.user.firm_id)
    parts = live_parts.of(request).parts
    restriction, held = access.restriction_on(viewer, auction), own_invitations(auction, firm_id)
    bids = page_of(request, [] if restriction else access.latest_bids_of(firm_id, auction.id))
    may_act = viewer.may_bid_in(auction.group_id)
    context: dict[str, Any] = {
        "auction": auction,
        "invitations": held,
        "duty": next((each for each in held if each.minimum_units), None),
        "restriction": restriction,
        "may_act": may_act,
        "page": bids,
        "revocable": revocable(auction, bids),
        "result": None if restriction else results(auction, [firm_id]).get(firm_id),
        "release_requests": access.own_release_requests(firm_id, auction.id),
    }
    if not restriction:
        context |= held_bids.context(viewer, auction, held_by(firm_id, auction.id))
    if "questions" in parts:
        context |= questions.bidder_context(viewer, auction)
    if "notices" in parts:
        context["amendments"] = amendments(viewer, auction)
    if "bidding" in parts:
        may_bid = auction.state == State.OPEN and bool(held) and may_act and not restriction
        # All that a blank ticket shows. While it stays the same, so does what has been typed.
        key = audit.digest(
            [
                may_bid,
                substantive_changes([auction])[auction.id],
                [(each.code, each.effect) for each in held],
            ]
        )[:16]
        if not parts.has("bidding", key):
            context["ticket_key"] = key
            context |= ladder_context(request, auction, held) if may_bid else {}
    if "declarations" in parts:
        declarations = access.own_declarations(firm_id, auction.id)
        context |= {"declarations": declarations, "declared": {each.kind for each in declarations}}
    if "terms" in parts:
        mark_read(viewer, auction.chain)
        context["terms"] = _same_for_all(request, auction, "bidder/terms.html", _terms_context)
    if "portfolio" in parts:
        preview = partial(preview_context, viewer)
        context["portfolio"] = _same_for_all(request, auction, "parts/portfolio.html", preview)
    return render(request, "auctions/bidder/page.html", context)


def _terms_context(auction: Auction) -> dict[str, Any]:
    return {"facts": specific_terms(auction).items(), "preamble": wording.TERMS_PREAMBLE}


def _same_for_all(
    request: Request, auction: Auction, template: str, context: Callable[[Auction], dict[str, Any]]
) -> str:
    """A part that every invitee sees alike."""
    return live_parts.shared(
        [template, auction.id, auction.revision, auction.expires_at],
        lambda: render_to_string(
            f"auctions/{template}", {"auction": auction, **context(auction)}, request
        ),
    )


def revoke(request: Request, auction_id: UUID, bid_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    bid = get_object_or_404(access.bids(request.user, auction), id=bid_id)

    def act() -> Auction:
        corrections.revoke(auction_id=auction.id, bid_id=bid.id, by=request.user)
        return auction

    return button_press(request, act, back=auction, done="The bid is revoked.")


def answer_offer(request: Request, auction_id: UUID, offer_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    offer = get_object_or_404(access.offers(request.user, auction), id=offer_id)
    accept = request.POST.get("answer") == "accept"

    def act() -> Auction:
        residual.answer_offer(
            auction_id=auction.id, offer_id=offer.id, accept=accept, by=request.user
        )
        return auction

    done = f"You have {'accepted' if accept else 'declined'} the offer."
    return button_press(request, act, back=auction, done=done)


def declare(request: Request, auction_id: UUID, kind: str) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    access.require_bidder(request.user, auction, even_if_barred=True)

    def act(data: dict[str, str]) -> Auction:
        settlement.declare(auction_id=auction.id, kind=kind, by=request.user, **data)
        return auction

    if kind != Declaration.Kind.UNABLE:
        return button_press(request, partial(act, {}), back=auction, done="It is on the record.")
    return form_page(
        request,
        UnableForm,
        act,
        done="The clearing house has been told.",
        title="We cannot give our representations",
        intro="Tell the clearing house at once. Bids that your firm has made still stand.",
        button="Tell the clearing house",
        back=auction,
        auction=auction,
    )


def ask_for_release(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    access.require_bidder(request.user, auction, even_if_barred=True)
    rules = auction.case.rules
    return form_page(
        request,
        ReasonForm,
        lambda data: (
            release.ask_for_release(auction_id=auction.id, by=request.user, **data).auction
        ),
        done="Your request is with the clearing house. Until it is granted, the duty stands.",
        title="Ask for release from the duty to bid",
        intro=(
            f"In rates and FX auctions the grounds are under {rules.release_trades} trades in the "
            f"currency in 3 months, under {factor_text(rules.release_percent)}% of both margin and "
            "notional, or serious cause (DM Auction Rules 3.7.2)."
        ),
        button="Ask for release",
        back=auction,
        auction=auction,
    )


def recommendation(request: Request, recommendation_id: UUID) -> HttpResponse:
    asked = get_object_or_404(access.recommendations(request.user), id=recommendation_id)
    if request.user.is_staff:
        raise PermissionDenied("Only the firm that was asked can answer.")
    access.require_bidder(request.user, asked.auction, even_if_barred=True)

    def act(data: dict[str, Any]) -> str:
        spreads.recommend(recommendation=asked, by=request.user, **data)
        return "home"

    return form_page(
        request,
        partial(SpreadForm, currency=asked.auction.currency, initial={"spread": asked.spread}),
        act,
        done="Your recommendation is with the clearing house.",
        title=asked.auction.case.marked("Recommend a maximum spread"),
        intro=asked.description,
        button="Recommend",
    )
