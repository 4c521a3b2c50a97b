from functools import partial
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from auctions.forms.cases import CorrectionForm, NewCaseForm, SuspensionForm, TradeForm
from auctions.models import Auction, State
from auctions.operations import suspension, trades
from auctions.operations.case_actions import CorrectFigures, OpenCase
from auctions.operations.loss_upload import Losses
from auctions.queries import access, overview
from auctions.views.shared import case_or_404
from core.web.forms import ReasonForm
from core.web.pages import Request, operators_only, staff_only
from participants.models import Firm
from records.pages import proposal_button, proposal_form
from records.queries import history, pending
from records.uploads import upload_page

RECENT_EVENTS = 8


@staff_only
def case_list(request: Request) -> HttpResponse:
    rows = access.cases(request.user)
    return render(request, "auctions/cases/list.html", {"rows": rows})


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
        "trades": case.trades.select_related("group", "reversal"),
        "pending": pending(viewer).filter(chain__in=[case.chain, *(a.chain for a in auctions)]),
        "history": list(events[:RECENT_EVENTS]),
        "names": {auction.chain: auction.name for auction in auctions},
    }
    return render(request, "auctions/cases/page.html", context)


@staff_only
def timeline(request: Request, case_id: UUID) -> HttpResponse:
    case = case_or_404(request, case_id)
    auctions = list(case.auctions.all())
    rows = history(request.user, case, *auctions).exclude(action="bid.received")
    names = {auction.chain: auction.name for auction in auctions}
    context = {"case": case, "history": rows, "names": names}
    return render(request, "auctions/cases/timeline.html", context)


@operators_only
def open_case(request: Request) -> HttpResponse:
    return proposal_form(
        request,
        NewCaseForm,
        lambda data: OpenCase(defaulter_id=data.pop("defaulter").id, **data),
        template="auctions/cases/figures.html",
        title="Open a default case",
        intro=(
            "Once a second operator approves, the member is in default and its appointments end. "
            "The figures can be corrected as the close-out goes on."
        ),
        button="Ask for approval",
    )


@operators_only
def correct_figures(request: Request, case_id: UUID) -> HttpResponse:
    case = case_or_404(request, case_id)
    return proposal_form(
        request,
        partial(CorrectionForm, case=case),
        lambda data: CorrectFigures(case_id=case.id, **data),
        done="The figures are corrected.",
        template="auctions/cases/figures.html",
        title="Correct the figures",
        button="Save" if case.is_drill else "Ask for approval",
        back=case,
        case=case,
    )


@operators_only
def upload_losses(request: Request, case_id: UUID) -> HttpResponse:
    case = case_or_404(request, case_id)
    return upload_page(request, Losses(case), back=case, case=case)


@operators_only
def record_trade(request: Request, case_id: UUID) -> HttpResponse:
    case = case_or_404(request, case_id)

    def action(data: dict[str, Any]) -> trades.RecordTrade:
        auction = data.pop("auction")
        return trades.RecordTrade(case_id=case.id, auction_id=auction and auction.id, **data)

    return proposal_form(
        request,
        partial(TradeForm, case=case),
        action,
        done="The trade is recorded, and the group's loss has moved by its amount.",
        title="Record an independent trade",
        intro=(
            "A sale outside an auction: of what was left after cutting units, or in place of an "
            "auction. A mistake is corrected by an opposite entry."
        ),
        button="Record the trade" if case.is_drill else "Ask for approval",
        back=case,
        case=case,
    )


@operators_only
def suspend(request: Request, firm_id: str) -> HttpResponse:
    firm = get_object_or_404(Firm, id=firm_id)
    invited = access.invitations_of([firm.id]).values("auction")
    running = access.auctions(request.user).filter(id__in=invited, state__in=Auction.UNDECIDED)
    return proposal_form(
        request,
        partial(SuspensionForm, running=running),
        lambda data: suspension.Suspend(firm_id=firm.id, **data),
        title=f"Suspend {firm} from auctions",
        intro="The bids that bind it become void, and nobody can bid for it.",
        button="Ask for approval",
        back=firm,
    )


@operators_only
def reinstate(request: Request, firm_id: str) -> HttpResponse:
    firm = get_object_or_404(Firm, id=firm_id)
    return proposal_button(request, partial(suspension.Reinstate, firm_id=firm.id), back=firm)


@operators_only
def termination_event(request: Request, firm_id: str) -> HttpResponse:
    firm = get_object_or_404(Firm, id=firm_id)
    begins = not firm.termination_events.filter(until=None).exists()
    return proposal_form(
        request,
        ReasonForm,
        lambda data: suspension.SetTerminationEvent(firm_id=firm.id, continues=begins, **data),
        title=f"Record {'a' if begins else 'the end of the'} Termination Event of {firm}",
        intro="While one continues, the Member has no duty to bid. It is not yet in default.",
        button="Ask for approval",
        back=firm,
    )
