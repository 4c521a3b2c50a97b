"""What staff can make happen to an auction. Nearly all of it waits for a second operator."""

from collections.abc import Callable
from functools import partial
from typing import Any
from uuid import UUID

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from msgspec.structs import replace

from auctions.forms.events import ExpiryForm, ReferencePriceForm, ReleaseForm, ResidualForm
from auctions.forms.quotes import EmailedBidForm
from auctions.forms.terms import AmendmentForm, ReplacementForm
from auctions.models import Auction
from auctions.operations import amending, corrections, release, settlement
from auctions.operations.acceptance import Accept, record_reference_price
from auctions.operations.portfolios import File, Source
from auctions.operations.publishing import Publish
from auctions.operations.residual import OfferResidual
from auctions.queries.ranking import ranking
from auctions.views.shared import auction_or_404
from core.refusals import Refused
from core.web.forms import ReasonForm
from core.web.pages import Request, button_press, form_page, operators_only
from records import approvals
from records.pages import proposal_button, proposal_form

Data = dict[str, Any]


def _proposal_page(
    request: Request,
    auction: Auction,
    make_form: Callable[..., forms.BaseForm],
    make_action: Callable[[Data], approvals.Action],
    **context: Any,
) -> HttpResponse:
    return proposal_form(
        request,
        make_form,
        make_action,
        button="Ask for approval",
        back=auction,
        auction=auction,
        **context,
    )


@operators_only
def publish(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    return proposal_button(request, lambda: Publish(auction_id=auction.id), back=auction)


@operators_only
def accept(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)

    def action() -> Accept:
        ranked = ranking(request.user, auction)
        if ranked and ranked.outliers and not request.POST.get("checked"):
            raise Refused("A winning price is an outlier. Confirm that you have checked it.")
        return Accept(auction_id=auction.id)

    return proposal_button(request, action, back=auction)


@operators_only
def reference_price(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    return form_page(
        request,
        partial(ReferencePriceForm, auction=auction),
        lambda data: record_reference_price(auction_id=auction.id, by=request.user, **data),
        done="The reference price is recorded.",
        title="Record a reference price",
        intro=(
            "Your own valuation of one unit of the real portfolio. No bidder sees it. The ranking "
            "and the approval show each winner's distance from it."
        ),
        button="Record",
        back=auction,
        auction=auction,
    )


@operators_only
def settle(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    act = partial(settlement.settle, auction_id=auction.id, by=request.user)
    return button_press(request, act, back=auction, done="The auction is settled.")


@operators_only
def amend(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)

    def action(data: Data) -> amending.Amend:
        version = data.pop("version")
        reason, prejudiced = data.pop("reason"), data.pop("prejudiced")
        action = amending.amendment(auction, changes=data, reason=reason, prejudiced=prejudiced)
        return replace(action, version=version)

    return _proposal_page(
        request,
        auction,
        partial(AmendmentForm, auction=auction),
        action,
        template="auctions/staff/terms.html",
        title="Amend the terms",
        intro="Invitees are shown what has changed. Bids made so far stand, unless revoked.",
    )


@operators_only
def replace_portfolio(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    return _proposal_page(
        request,
        auction,
        partial(ReplacementForm, auction=auction),
        lambda data: amending.amendment(
            auction,
            changes={name: data[name] for name in ("units", "expires_at") if name in data},
            source=Source.of(data),
            reason=data["reason"],
            prejudiced=data["prejudiced"],
        ),
        template="auctions/staff/upload.html",
        title="Replace the portfolio",
        intro="Every firm that has bid may then revoke its earlier bids, until bidding ends.",
    )


@operators_only
def extend(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    return _proposal_page(
        request,
        auction,
        partial(ExpiryForm, auction=auction),
        lambda data: amending.extension(auction, **data),
        title="Extend the bidding",
        intro="The later times move along. An extension gives no right to revoke a bid.",
    )


@operators_only
def reopen(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    return _proposal_page(
        request,
        auction,
        partial(ExpiryForm, auction=auction),
        lambda data: amending.Reopen(auction_id=auction.id, **data),
        title="Re-open the bidding",
        intro="This is an exception. Invitees and the record are told that staff saw the prices.",
    )


@operators_only
def cancel(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    return _proposal_page(
        request,
        auction,
        ReasonForm,
        lambda data: amending.Cancel(auction_id=auction.id, **data),
        title="Cancel the auction",
        intro="All bids are released, and it counts for nothing. Invitees read the reason.",
    )


@operators_only
def offer_residual(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    return _proposal_page(
        request,
        auction,
        partial(ResidualForm, auction=auction),
        lambda data: OfferResidual(auction_id=auction.id, **data),
        title="Offer the unsold units",
        intro=(
            "They go to those who missed their minimum, by the units that each missed. The first "
            "round is at the highest price accepted, and the second at a price that you set."
        ),
    )


@operators_only
def void(request: Request, auction_id: UUID, bid_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    bid = get_object_or_404(auction.bids, id=bid_id)
    return _proposal_page(
        request,
        auction,
        ReasonForm,
        lambda data: corrections.VoidBid(auction_id=auction.id, bid_id=bid.id, **data),
        title=f"Void a bid of {bid.firm}",
        intro="It will count as never made. The bidder reads the reason.",
    )


@operators_only
def enter_bid(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    return form_page(
        request,
        partial(EmailedBidForm, auction=auction),
        lambda data: corrections.propose_entry(
            auction=auction,
            firm_id=data["invitation"].firm_id,
            order=data["order"],
            received_at=data["received_at"],
            message=File.of(data["message"]),
            by=request.user,
        ),
        title="Enter a bid that came by e-mail",
        intro="It ranks by when the e-mail was received (DM Auction Rules 1.4).",
        button="Ask for approval",
        back=auction,
        auction=auction,
    )


@operators_only
def grant_release(request: Request, auction_id: UUID, request_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    asked = get_object_or_404(auction.release_requests, id=request_id)
    return _proposal_page(
        request,
        auction,
        ReleaseForm,
        lambda data: release.Release(auction_id=auction.id, request_id=asked.id, **data),
        title=f"Release {asked.firm}",
        intro=f"It wrote: {asked.reason}",
    )


@operators_only
def refuse_release(request: Request, auction_id: UUID, request_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    asked = get_object_or_404(auction.release_requests, id=request_id)
    return form_page(
        request,
        ReasonForm,
        lambda data: release.refuse_release(
            auction_id=auction.id, request_id=asked.id, by=request.user, **data
        ),
        done="The firm has been told that its duty stands.",
        title=f"Refuse to release {asked.firm}",
        intro=f"It wrote: {asked.reason}",
        button="Refuse",
        back=auction,
        auction=auction,
    )
