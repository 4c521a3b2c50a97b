from functools import partial
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from auctions.forms.cases import CorrectionForm, NewCaseForm, SuspensionForm, TradeForm
from auctions.models import State
from auctions.operations import cases, suspension, trades
from auctions.queries import access, overview
from auctions.views.shared import case_or_404
from core.web.pages import Request, button_press, form_page, operators_only, page_of, staff_only
from participants.models import Firm
from records.pages import proposal_form
from records.queries import history, pending

RECENT_EVENTS = 12


@staff_only
def case_list(request: Request) -> HttpResponse:
    page = page_of(request, access.cases(request.user))
    return render(request, "auctions/cases/list.html", {"page": page})


@staff_only
def case_page(request: Request, case_id: UUID) -> HttpResponse:
    viewer, case = request.user, case_or_404(request, case_id)
    auctions = list(access.auctions(viewer).filter(case=case))
    lines = overview.lines(viewer, auctions)
    steps = [(*line.next_step, line.auction) for line in lines if line.next_step]
    events = history(viewer, case, *auctions).exclude(action="bid.received")
    context = {
        "case": case,
        "lines": lines,
        "next_step": min(steps, key=lambda step: step[1], default=None),
        "drafts": sum(auction.state == State.DRAFT for auction in auctions),
        "groups": overview.group_lines(case),
        "trades": case.trades.select_related("group"),
        "pending": pending(viewer).filter(chain__in=[case.chain, *(a.chain for a in auctions)]),
        "history": list(events[:RECENT_EVENTS]),
        "names": {auction.chain: auction.name for auction in auctions},
    }
    return render(request, "auctions/cases/page.html", context)


@staff_only
def timeline(request: Request, case_id: UUID) -> HttpResponse:
    case = case_or_404(request, case_id)
    auctions = list(case.auctions.all())
    page = page_of(request, history(request.user, case, *auctions).exclude(action="bid.received"))
    names = {auction.chain: auction.name for auction in auctions}
    context = {"case": case, "page": page, "history": page, "names": names}
    return render(request, "auctions/cases/timeline.html", context)


@operators_only
def open_case(request: Request) -> HttpResponse:
    return form_page(
        request,
        NewCaseForm,
        lambda data: cases.open_case(by=request.user, **data),
        template="auctions/cases/figures.html",
        title="Open a default case",
        intro=(
            "This marks the member as in default and ends its appointments, and cannot be undone. "
            "The figures can be corrected as the close-out goes on."
        ),
        button="Open the case",
    )


@operators_only
def correct_figures(request: Request, case_id: UUID) -> HttpResponse:
    case = case_or_404(request, case_id)
    return form_page(
        request,
        partial(CorrectionForm, case=case),
        lambda data: cases.correct_figures(case=case, by=request.user, **data),
        done="The figures are corrected.",
        template="auctions/cases/figures.html",
        title="Correct the figures",
        button="Save",
        back=case,
        case=case,
    )


@operators_only
def record_trade(request: Request, case_id: UUID) -> HttpResponse:
    case = case_or_404(request, case_id)
    return form_page(
        request,
        partial(TradeForm, case=case),
        lambda data: trades.record_trade(case=case, by=request.user, **data).case,
        done="The trade is recorded, and the group's loss has moved by its amount.",
        title="Record an independent trade",
        intro=(
            "A sale outside an auction: of what was left after cutting units, or in place of an "
            "auction. A mistake is corrected by an opposite entry."
        ),
        button="Record the trade",
        back=case,
        case=case,
    )


@operators_only
def suspend(request: Request, firm_id: str) -> HttpResponse:
    firm = get_object_or_404(Firm, id=firm_id)
    return proposal_form(
        request,
        SuspensionForm,
        lambda data: suspension.Suspend(firm_id=firm.id, **data),
        title=f"Suspend {firm} from auctions",
        intro="Its clients and agents can no longer bid for it, and its bids become void.",
        button="Ask for approval",
        back=firm,
    )


@operators_only
def reinstate(request: Request, firm_id: str) -> HttpResponse:
    firm = get_object_or_404(Firm, id=firm_id)
    act = partial(suspension.reinstate, firm_id=firm.id, by=request.user)
    return button_press(request, act, back=firm, done="The firm may bid again.")
