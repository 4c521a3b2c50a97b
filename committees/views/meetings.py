from functools import partial
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from auctions.operations.portfolios import File
from committees import downloads, forms, queries
from committees.models import Matter, Meeting
from committees.models.advice import CASE_MATTERS
from committees.operations import meetings as operations
from core.web.pages import Request, button_press, form_page, operators_only
from records import queries as records


def meeting_page(request: Request, meeting_id: UUID) -> HttpResponse:
    viewer = request.user
    meeting = get_object_or_404(queries.meetings(viewer), id=meeting_id)
    context: dict[str, Any] = {"meeting": meeting, "case": meeting.case}
    if not queries.joined(viewer).filter(id=meeting.id).exists():
        return render(request, "committees/join.html", context)
    advice = queries.advice(viewer).filter(meeting=meeting)
    context |= {
        "attendances": queries.attendances(viewer).filter(meeting=meeting),
        "papers": queries.papers(viewer).filter(meeting=meeting),
        "advice": advice,
        "undecided": advice.filter(decision=None).count(),
        "unreported": advice.filter(decision__follows=False, decision__reported_on=None).count(),
        "matters": [each for each in Matter if meeting.case or each not in CASE_MATTERS],
        "pending": records.pending(viewer, about=meeting).filter(action__startswith="committee."),
    }
    return render(request, "committees/meeting.html", context)


@operators_only
def convene(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> Meeting:
        committee, case = data.pop("committee"), data.pop("case")
        return operations.convene(
            committee_id=committee.id, case_id=case and case.id, by=request.user, **data
        )

    return form_page(
        request,
        partial(
            forms.ConveningForm,
            initial={key: request.GET.get(key) for key in ("committee", "case")},
        ),
        act,
        title="Convene a committee",
        intro="Its holders and deputies are each called by e-mail. Their colleagues hear nothing.",
        button="Convene it",
        done="The committee is convened.",
    )


def join(request: Request, meeting_id: UUID) -> HttpResponse:
    meeting = get_object_or_404(queries.meetings(request.user), id=meeting_id)
    return button_press(
        request, lambda: operations.attend(meeting_id=meeting.id, by=request.user), back=meeting
    )


@operators_only
def note_attendance(request: Request, meeting_id: UUID) -> HttpResponse:
    meeting = get_object_or_404(queries.meetings(request.user), id=meeting_id)
    return form_page(
        request,
        partial(forms.AttendanceForm, meeting=meeting),
        lambda data: operations.attend(
            meeting_id=meeting.id, username=data["person"].username, by=request.user
        ),
        title="Note who came in person",
        intro="It cannot be undone, and bars them just as joining online would.",
        button="Note it",
        back=meeting,
        case=meeting.case,
    )


@operators_only
def add_file(request: Request, meeting_id: UUID) -> HttpResponse:
    meeting = get_object_or_404(queries.meetings(request.user), id=meeting_id)
    return form_page(
        request,
        forms.PaperForm,
        lambda data: (
            operations.add_file(
                meeting_id=meeting.id,
                title=data["title"],
                file=File(data["file"].name, data["file"].read()),
                by=request.user,
            ).meeting
        ),
        title="Add a paper",
        button="Add it",
        back=meeting,
        case=meeting.case,
    )


@operators_only
def share_portfolio(request: Request, meeting_id: UUID) -> HttpResponse:
    meeting = get_object_or_404(queries.meetings(request.user), id=meeting_id)
    auctions = queries.shareable(meeting)
    return form_page(
        request,
        partial(forms.AuctionForm, auctions=auctions),
        lambda data: (
            operations.share_portfolio(
                meeting_id=meeting.id, auction_id=data["auction"].id, by=request.user
            ).meeting
        ),
        title="Show the committee a real portfolio",
        intro="Only those who attend can read it, and none of them can bid for it."
        if auctions
        else "No auction in this committee's groups has a portfolio yet. Upload one to its draft.",
        button="Add it to the papers",
        back=meeting,
        case=meeting.case,
    )


def paper(request: Request, paper_id: UUID) -> HttpResponse:
    return downloads.paper(request.user, paper_id, extension=request.GET.get("as", "csv"))


@operators_only
def withdraw_paper(request: Request, paper_id: UUID) -> HttpResponse:
    found = get_object_or_404(queries.papers(request.user), id=paper_id)
    return button_press(
        request,
        lambda: operations.withdraw_paper(paper_id=found.id, by=request.user),
        back=found.meeting,
        done=f"Withdrawn: {found}.",
    )
