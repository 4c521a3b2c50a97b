from functools import partial
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from auctions.queries.access import cases
from core.refusals import Refused
from core.web.forms import ReasonForm
from core.web.pages import (
    ROWS_PER_PAGE,
    Request,
    button_press,
    form_page,
    operators_only,
    page_of,
    staff_only,
)
from participants.models import Group
from participants.operations.notices import mark_notice_read
from participants.queries.notices import unread
from records import queries as records
from records.pages import proposal_button, proposal_form
from records.uploads import upload_page
from rulebook.unsold import Tool
from unsold import documents, wording
from unsold.forms import MeasureForm
from unsold.models import Measure
from unsold.operations import drafts
from unsold.operations.reversals import ReverseMeasure, ReverseTrade
from unsold.operations.taking import TakeMeasure
from unsold.operations.uploads import importer_for
from unsold.queries import access, leftovers
from unsold.queries.access import notice_totals
from unsold.queries.basis import files_of
from unsold.queries.conditions import tool_obstacle
from unsold.queries.plans import plan_of
from unsold.tools import TOOLS


@staff_only
def overview(request: Request, case_id: UUID) -> HttpResponse:
    case = get_object_or_404(cases(request.user), id=case_id)
    obstacles = leftovers.settlement_obstacles(case)
    found = leftovers.of_case(case)
    context = {
        "case": case,
        "leftovers": found,
        "waiting": [
            each for each in found if not (each.is_gone or each.passed_to or each.group_obstacle)
        ],
        "groups": [
            (group, obstacles[group.id]) for group in Group.objects.filter(id__in=obstacles)
        ],
        "measures": access.measures(request.user).filter(case=case),
        "pending": records.pending(request.user, about=case).filter(action=Measure.ACTION),
        "tools": TOOLS.values(),
    }
    return render(request, "unsold/overview.html", context)


@operators_only
def new_for_auction(request: Request, case_id: UUID, auction_id: UUID, tool: str) -> HttpResponse:
    case = get_object_or_404(cases(request.user), id=case_id)
    auction = get_object_or_404(case.auctions, id=auction_id)
    if tool not in list(Tool) or tool == Tool.GROUP_SETTLEMENT:
        raise Http404
    return _new(request, case=case, tool=Tool(tool), auction=auction, group=None)


@operators_only
def new_for_group(request: Request, case_id: UUID, group_id: str) -> HttpResponse:
    case = get_object_or_404(cases(request.user), id=case_id)
    get_object_or_404(case.groups, group=group_id)
    return _new(request, case=case, tool=Tool.GROUP_SETTLEMENT, auction=None, group=group_id)


def _new(request: Request, **subject: Any) -> HttpResponse:
    measure = drafts.unsaved(**subject)
    if obstacle := tool_obstacle(measure):
        messages.error(request, obstacle)
        return redirect("unsold", measure.case_id)
    return _form(
        request,
        measure,
        lambda data: drafts.start(**subject, by=request.user, **data),
        button="Start the draft",
        back_url=reverse("unsold", args=[measure.case_id]),
    )


@operators_only
def edit(request: Request, measure_id: UUID) -> HttpResponse:
    measure = _measure(request, measure_id)
    return _form(
        request,
        measure,
        lambda data: drafts.edit(measure_id=measure.id, by=request.user, **data),
        button="Save",
        back_url=measure.get_absolute_url(),
    )


def _form(request: Request, measure: Measure, act: Any, **context: Any) -> HttpResponse:
    return form_page(
        request,
        partial(MeasureForm, measure=measure),
        act,
        template="unsold/form.html",
        title=str(measure),
        intro=f"{measure.description.summary} ({measure.description.rule})",
        measure=measure,
        case=measure.case,
        **context,
    )


@staff_only
def measure_page(request: Request, measure_id: UUID) -> HttpResponse:
    measure = _measure(request, measure_id)
    files = files_of(measure)
    pending = records.pending(request.user, about=measure)
    context: dict[str, Any] = {
        "measure": measure,
        "case": measure.case,
        "files": files,
        "missing": next((name for name, _, sheet in files if sheet is None), None),
        "pending": pending.filter(arguments__measure_id=str(measure.id)),
        "notices": access.notices(request.user).filter(measure=measure),
        "history": records.history(request.user, measure).filter(data__measure=str(measure.id)),
    }
    try:
        plan = plan_of(measure)
    except Refused as refusal:
        context |= {"obstacle": refusal.message, "facts": wording.measure_facts(measure, None)}
    else:
        page = page_of(request, plan.shares)
        context |= {
            "plan": plan,
            "facts": wording.measure_facts(measure, plan),
            "lots": wording.lots_exhibit(plan, most=ROWS_PER_PAGE),
            "firms": wording.firms_exhibit(plan),
            "shares": wording.shares_exhibit(measure, page),
            "page": page,
        }
    return render(request, "unsold/measure.html", context)


@operators_only
def upload(request: Request, measure_id: UUID, layout: str) -> HttpResponse:
    measure = _measure(request, measure_id)
    if (importer := importer_for(measure, layout)) is None:
        raise Http404
    return upload_page(request, importer, back=measure, case=measure.case)


@operators_only
def propose(request: Request, measure_id: UUID) -> HttpResponse:
    measure = _measure(request, measure_id)
    return proposal_button(request, lambda: TakeMeasure(measure_id=measure.id), back=measure)


@operators_only
def discard(request: Request, measure_id: UUID) -> HttpResponse:
    measure = _measure(request, measure_id)
    return button_press(
        request, lambda: drafts.discard(measure_id=measure.id, by=request.user), back=measure
    )


@operators_only
def reverse_measure(request: Request, measure_id: UUID) -> HttpResponse:
    measure = _measure(request, measure_id)
    return proposal_form(
        request,
        ReasonForm,
        lambda data: ReverseMeasure(measure_id=measure.id, **data),
        title=f"Reverse “{measure}”",
        intro="Its notices are withdrawn, its cash leaves the loss, and what it covered is unsold "
        "again. Each addressee reads the reason.",
        button="Propose the reversal",
        back=measure,
        case=measure.case,
    )


@operators_only
def reverse_trade(request: Request, trade_id: UUID) -> HttpResponse:
    trade = get_object_or_404(access.trades(request.user), id=trade_id)
    if measure := Measure.objects.filter(trade=trade).first():
        return redirect("measure_reverse", measure.id)
    return proposal_form(
        request,
        ReasonForm,
        lambda data: ReverseTrade(trade_id=trade.id, **data),
        title=f"Reverse the independent trade “{trade}”",
        intro="An opposite entry takes it out of the loss. The proposal shows what that does to "
        "each member.",
        button="Propose the reversal",
        back=trade.case,
        case=trade.case,
    )


@staff_only
def shares_file(request: Request, measure_id: UUID, extension: str) -> HttpResponse:
    measure = _measure(request, measure_id)
    try:
        return documents.shares_table(measure, plan_of(measure).shares, extension=extension)
    except Refused:
        return redirect(measure)


def notice_page(request: Request, notice_id: UUID) -> HttpResponse:
    notice = get_object_or_404(access.notices(request.user), id=notice_id)
    for announcement in unread(request.user).filter(url=notice.get_absolute_url()):
        mark_notice_read(request.user, notice_id=announcement.id)
    measure, page = notice.measure, page_of(request, access.shares_in(notice))
    context = {
        "notice": notice,
        "measure": measure,
        "case": measure.case,
        "demand": wording.notice_demand(measure, notice_totals(notice)),
        "facts": wording.notice_facts(notice),
        "shares": page and wording.notice_exhibit(measure, page),
        "page": page,
        "footnotes": wording.notice_footnotes(measure),
    }
    return render(request, "unsold/notice.html", context)


def notice_file(request: Request, notice_id: UUID, extension: str) -> HttpResponse:
    notice = get_object_or_404(access.notices(request.user), id=notice_id)
    if extension == "pdf":
        return documents.notice_pdf(notice)
    return documents.shares_table(notice.measure, access.shares_in(notice), extension=extension)


def _measure(request: Request, measure_id: UUID) -> Measure:
    return get_object_or_404(access.measures(request.user), id=measure_id)
