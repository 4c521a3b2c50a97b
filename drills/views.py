from functools import partial
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from auctions.queries import overview
from core.render.formatting import today
from core.web.downloads import download
from core.web.pages import Request, button_press, form_page, operators_only
from drills import documents, sections
from drills.forms import DrillForm, PracticeForm
from drills.lots import Format
from drills.operations import ending, starting
from drills.queries import access
from drills.queries.report import part, report
from drills.verdict import verdict
from participants.operations.notices import mark_notice_read
from participants.queries.notices import unread
from records.pages import proposal_button
from records.queries import pending


def drill_list(request: Request) -> HttpResponse:
    context = {
        "rows": access.drills(request.user),
        "may_practise": access.may_practise(request.user),
    }
    if request.user.is_staff:
        year = today().year
        context |= {"year": year, "held": access.held_in(request.user, year)}
    return render(request, "drills/list.html", context)


@operators_only
def start(request: Request) -> HttpResponse:
    return form_page(
        request,
        DrillForm,
        lambda data: starting.start_drill(data["setup"], by=request.user)[0],
        template="drills/start.html",
        title="Start a drill",
        intro=(
            "This makes a fictional defaulter and drafts its auctions, with made-up portfolios. "
            "No firm hears of it until a second operator approves the invitations."
        ),
        button="Set up, and ask for approval",
        formats=Format,
    )


def practise(request: Request) -> HttpResponse:
    if not access.may_practise(request.user):
        raise PermissionDenied(starting.WHO_PRACTISES)
    return form_page(
        request,
        partial(PracticeForm, person=request.user),
        lambda data: starting.start_practice(by=request.user, **data),
        title="Practise alone",
        intro=(
            "A drill of one auction against simulated bidders, with made-up figures. It opens at "
            "once, and ends with your result. Your colleagues can see it and join in. No other "
            "firm takes part, and no e-mail is sent."
        ),
        button="Start the practice",
    )


def drill_page(request: Request, case_id: UUID) -> HttpResponse:
    viewer = request.user
    drill = get_object_or_404(access.drills(viewer), case=case_id)
    auctions = list(access.auctions(viewer, drill))
    chains = [drill.case.chain, *(auction.chain for auction in auctions)]
    context = {
        "drill": drill,
        "case": drill.case,
        "facts": sections.facts(drill),
        "lines": overview.lines(viewer, auctions),
        "states": {auction.state for auction in auctions},
        "pending": pending(viewer).filter(chain__in=chains),
    }
    return render(request, "drills/page.html", context)


def end(request: Request, case_id: UUID) -> HttpResponse:
    viewer = request.user
    drill = get_object_or_404(access.drills(viewer), case=case_id)
    if viewer.is_staff:
        return proposal_button(request, lambda: ending.End(case_id=case_id), back=drill)

    def act() -> str:
        ending.end_practice(drill=drill, by=viewer)
        return reverse("drill_part", args=[case_id, viewer.firm_id])

    return button_press(request, act, back=drill)


def report_page(request: Request, case_id: UUID) -> HttpResponse:
    found = report(request.user, case_id)
    context = {
        "title": found.title,
        "drill": found.drill,
        "case": found.drill.case,
        "facts": sections.facts(found.drill),
        "verdict": verdict(found),
        "sections": sections.of_report(found),
        "pdf": reverse("drill_report_pdf", args=[case_id]),
    }
    return render(request, "drills/report.html", context)


def report_pdf(request: Request, case_id: UUID) -> HttpResponse:
    found = report(request.user, case_id)
    return download(documents.report_pdf(found), found.drill.case.marked("report.pdf"))


def part_page(request: Request, case_id: UUID, firm_id: str) -> HttpResponse:
    found = part(request.user, case_id, firm_id)
    for notice in unread(request.user).filter(about=found.drill.case.chain, kind=ending.NOTICE):
        mark_notice_read(request.user, notice_id=notice.id)
    context = {
        "title": found.title,
        "drill": found.drill,
        "case": found.drill.case,
        "part": found,
        "facts": sections.facts(found.drill),
        "sections": sections.of_part(found),
        "pdf": reverse("drill_part_pdf", args=[case_id, firm_id]),
    }
    return render(request, "drills/report.html", context)


def part_pdf(request: Request, case_id: UUID, firm_id: str) -> HttpResponse:
    found = part(request.user, case_id, firm_id)
    return download(documents.part_pdf(found), found.drill.case.marked("report.pdf"))
