from functools import partial
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from auctions.forms.events import SpreadQuestionForm, TogetherForm
from auctions.forms.terms import CoverForm, InviteesForm, NewAuctionForm, TermsForm
from auctions.models import Auction, State
from auctions.operations import amending, bonds, drafting, publishing, spreads
from auctions.views.shared import auction_or_404, case_or_404
from core.web.pages import HasPage, Request, button_press, form_page, operators_only
from records import approvals
from records.uploads import upload_page


@operators_only
def new(request: Request, case_id: UUID) -> HttpResponse:
    case = case_or_404(request, case_id)

    def act(data: dict[str, Any]) -> Auction:
        group_id, kind = data.pop("group"), data.pop("kind")
        return drafting.draft(case=case, group_id=group_id, kind=kind, terms=data, by=request.user)

    return form_page(
        request,
        partial(NewAuctionForm, case=case, group_id=request.GET.get("group")),
        act,
        template="auctions/staff/terms.html",
        title="Draft an auction",
        intro="The portfolio and the invitees come next. Nobody else sees a draft.",
        button="Save the draft",
        back=case,
        case=case,
    )


@operators_only
def edit(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    return form_page(
        request,
        partial(TermsForm, auction=auction),
        lambda data: drafting.edit(auction_id=auction.id, changes=data, by=request.user),
        done="The terms are saved.",
        template="auctions/staff/terms.html",
        title="Edit the terms",
        button="Save",
        back=auction,
        auction=auction,
    )


@operators_only
def invitees(request: Request, auction_id: UUID) -> HttpResponse:
    """Choose a draft's invitees or, once it is published, propose to change them."""
    auction = auction_or_404(request, auction_id)
    is_draft = auction.state == State.DRAFT
    cover = CoverForm(request.GET or None)
    factor = cover.cleaned_data["cover_factor"] if cover.is_valid() else None

    def act(data: dict[str, Any]) -> HasPage:
        if is_draft:
            return drafting.choose_invitees(auction_id=auction.id, by=request.user, **data)
        return approvals.propose(amending.amendment(auction, changes={}, **data), by=request.user)

    return form_page(
        request,
        partial(InviteesForm, auction=auction, cover_factor=factor),
        act,
        template="auctions/staff/invitees.html",
        title="Who must bid, and who may",
        button="Save" if is_draft else "Ask for approval",
        cover=cover,
        back=auction,
        auction=auction,
    )


@operators_only
def discard(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    act = partial(drafting.discard, auction_id=auction.id, by=request.user)
    return button_press(request, act, back=auction, done="The draft is discarded.")


@operators_only
def ask_for_spreads(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    return form_page(
        request,
        SpreadQuestionForm,
        lambda data: spreads.ask_for_spreads(auction_id=auction.id, by=request.user, **data),
        done="Each Member with a duty has been asked.",
        title="Ask for a recommended spread",
        button="Ask",
        back=auction,
        auction=auction,
    )


@operators_only
def adopt_spread(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    act = partial(spreads.adopt_mean, auction_id=auction.id, by=request.user)
    return button_press(request, act, back=auction, done="The mean is now the maximum spread.")


@operators_only
def upload_bonds(request: Request, case_id: UUID, group_id: str) -> HttpResponse:
    case = case_or_404(request, case_id)
    group = get_object_or_404(case.groups, group=group_id).group
    return upload_page(request, bonds.Bonds(case, group), back=case, case=case)


@operators_only
def publish_together(request: Request, case_id: UUID) -> HttpResponse:
    case = case_or_404(request, case_id)
    return form_page(
        request,
        partial(TogetherForm, case=case),
        lambda data: publishing.propose_together(case=case, by=request.user, **data),
        title="Publish several drafts",
        intro="They all get these times, and one approval covers them.",
        button="Ask for approval",
        back=case,
        case=case,
    )
