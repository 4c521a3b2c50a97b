from functools import partial
from typing import Any
from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from committees import forms, queries
from committees.operations import seats as operations
from core.web.forms import ReasonForm
from core.web.pages import Request, form_page, operators_only
from records import queries as records
from records.pages import proposal_form


def committee_list(request: Request) -> HttpResponse:
    viewer = request.user
    committees = queries.committees(viewer)
    if not viewer.is_staff and not committees.exists():
        raise Http404
    context = {"todo": queries.todo(viewer), "rows": committees}
    return render(request, "committees/list.html", context)


def committee_page(request: Request, committee_id: UUID) -> HttpResponse:
    viewer = request.user
    committee = get_object_or_404(queries.committees(viewer), id=committee_id)
    context = {
        "committee": committee,
        "seats": queries.seats(viewer).filter(committee=committee),
        "can_meet": queries.sitting().filter(committee=committee).exists(),
        "rows": queries.meetings(viewer).filter(committee=committee),
        "pending": records.pending(viewer, about=committee),
        "history": records.history(viewer, committee)[:100],
    }
    return render(request, "committees/committee.html", context)


@operators_only
def establish(request: Request) -> HttpResponse:
    return form_page(
        request,
        forms.CommitteeForm,
        lambda data: operations.establish(
            group_ids=[group.id for group in data.pop("groups")], by=request.user, **data
        ),
        title="Establish a committee",
        button="Establish it",
    )


@operators_only
def dissolve(request: Request, committee_id: UUID) -> HttpResponse:
    committee = get_object_or_404(queries.committees(request.user), id=committee_id)
    return proposal_form(
        request,
        ReasonForm,
        lambda data: operations.Dissolve(committee_id=committee.id, **data),
        title="Dissolve the committee",
        intro="Every seat ends. Its meetings and advice stay on the record. If a seat is filled, "
        "this waits for a second operator.",
        button="Dissolve it",
        back=committee,
    )


@operators_only
def select(request: Request, committee_id: UUID) -> HttpResponse:
    committee = get_object_or_404(queries.committees(request.user), id=committee_id)
    return form_page(
        request,
        forms.SelectionForm,
        lambda data: (
            operations.select(
                committee_id=committee.id, firm_id=data.pop("firm").id, by=request.user, **data
            ).committee
        ),
        title="Give a Member a seat",
        intro="Closeout tells the firm nothing. Write to it yourself, and note the days here.",
        button="Add the seat",
        back=committee,
    )


@operators_only
def record_signature(request: Request, seat_id: UUID) -> HttpResponse:
    seat = get_object_or_404(queries.seats(request.user), id=seat_id)
    return form_page(
        request,
        forms.SignatureForm,
        lambda data: (
            operations.record_signature(seat_id=seat.id, by=request.user, **data).committee
        ),
        title=f"Note the signature of {seat.firm}",
        intro="This is its agreement to take part in the committee.",
        button="Note it",
        back=seat.committee,
    )


@operators_only
def fill(request: Request, seat_id: UUID) -> HttpResponse:
    seat = get_object_or_404(queries.seats(request.user), id=seat_id)

    def action(data: dict[str, Any]) -> operations.FillSeat:
        usernames = {role: person.username for role, person in data.items() if person}
        return operations.FillSeat(seat_id=seat.id, **usernames)

    return proposal_form(
        request,
        partial(forms.PeopleForm, seat=seat),
        action,
        title=f"Name the people for the seat of {seat.firm}",
        intro="Nobody with a seat can bid or see bids, so do not name those who bid for the firm.",
        button="Propose them",
        back=seat.committee,
    )


@operators_only
def end(request: Request, seat_id: UUID) -> HttpResponse:
    seat = get_object_or_404(queries.seats(request.user), id=seat_id)
    return proposal_form(
        request,
        ReasonForm,
        lambda data: operations.EndSeat(seat_id=seat.id, **data),
        title=f"End the seat of {seat.firm}",
        intro=operations.SEAT_ENDS,
        button="Ask for approval" if seat.people else "End it",
        back=seat.committee,
    )
