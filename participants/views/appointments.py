from collections.abc import Callable
from functools import partial
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.forms import model_to_dict
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from core.render import formatting
from core.web.downloads import download
from core.web.forms import ReasonForm
from core.web.pages import Request, form_page, operators_only
from participants.documents import appointment_pdf, progress_of
from participants.forms.appointments import (
    AcceptanceForm,
    AppointmentForm,
    DraftForm,
    SignatureForm,
)
from participants.models import Appointment
from participants.operations import appointments as operations
from participants.operations import endings
from participants.operations.notices import mark_read
from participants.queries.appointments import appointments, may_sign
from participants.queries.eligibility import appointer_obstacle, obstacles
from participants.wording import FORMS, wording_of
from records.pages import proposal_form
from records.queries import history

FINAL = (
    "This takes effect {when}, and cannot be undone. Everyone who can see the form can read your "
    "reason."
)


def appointment_list(request: Request) -> HttpResponse:
    viewer, firm = request.user, request.user.firm
    found = appointments(viewer)
    if firm_id := request.GET.get("firm", "").replace("\0", ""):
        found = found.filter(appointer=firm_id) | found.filter(appointee=firm_id)
    context = {
        "rows": found,
        "firm_id": firm_id,
        "manages": viewer.manages(),
        "papers": [
            (paper, appointer_obstacle(firm, capacity) if firm else "")
            for capacity, paper in FORMS.items()
        ],
    }
    return render(request, "participants/appointments.html", context)


def appointment_page(request: Request, appointment_id: UUID) -> HttpResponse:
    viewer, appointment = request.user, _find(request, appointment_id)
    mark_read(viewer, appointment.chain)
    manages, signing_id = viewer.manages(), getattr(appointment.signing_firm, "id", None)
    context = _paper(appointment) | {
        "may_sign": manages and may_sign(viewer, appointment),
        "for_appointer": manages and viewer.firm_id == appointment.appointer_id,
        "for_appointee": manages and viewer.firm_id == appointment.appointee_id,
        "signed_so_far": [
            each for each in appointment.valid_signatures if each.firm_id == signing_id
        ],
        "obstacles": obstacles(appointment) if appointment.is_pending else [],
        "progress": progress_of(appointment),
        "history": history(viewer, appointment),
    }
    return render(request, "participants/appointment.html", context)


def pdf(request: Request, appointment_id: UUID) -> HttpResponse:
    appointment = _find(request, appointment_id)
    return download(appointment_pdf(appointment), f"appointment-{appointment.id}.pdf")


def draft(request: Request, capacity: str) -> HttpResponse:
    if capacity not in FORMS:
        raise Http404
    paper, firm = FORMS[capacity], operations.require_signatory(request.user, of=request.user.firm)
    if obstacle := appointer_obstacle(firm, capacity):
        raise PermissionDenied(obstacle)
    return form_page(
        request,
        partial(DraftForm, paper=paper, appointer=firm),
        lambda data: operations.draft(capacity=capacity, by=request.user, **data),
        template="participants/appointment_form.html",
        title=f"Appoint a {paper.title}",
        button="Save the draft",
        paper=paper,
    )


def edit(request: Request, appointment_id: UUID) -> HttpResponse:
    appointment = _find(request, appointment_id)
    operations.require_signatory(request.user, of=appointment.appointer)
    paper = FORMS[appointment.capacity]
    return form_page(
        request,
        partial(
            AppointmentForm,
            paper=paper,
            names_firm=appointment.appointee is None,
            initial=model_to_dict(appointment),
        ),
        lambda data: operations.edit(appointment_id=appointment.id, by=request.user, **data),
        template="participants/appointment_form.html",
        title="Edit the form",
        intro="Any change voids the signatures given so far.",
        button="Save",
        back=appointment,
        paper=paper,
    )


def sign(request: Request, appointment_id: UUID) -> HttpResponse:
    appointment = _find(request, appointment_id)
    operations.require_signatory(request.user, of=appointment.signing_firm or request.user.firm)
    return form_page(
        request,
        partial(SignatureForm, initial={"version": appointment.version}),
        lambda data: operations.sign(
            appointment_id=appointment.id,
            version=data["version"],
            place=data["place"],
            by=request.user,
        ),
        template="participants/appointment_step.html",
        title="Sign the form",
        button=f"Sign as {request.user}",
        done="You have signed.",
        back=appointment,
        **_paper(appointment),
    )


@operators_only
def accept(request: Request, appointment_id: UUID) -> HttpResponse:
    appointment = _find(request, appointment_id)
    initial = {"version": appointment.version, "effective_on": formatting.today()}
    return form_page(
        request,
        partial(AcceptanceForm, appointment=appointment, initial=initial),
        lambda data: operations.accept(appointment_id=appointment.id, by=request.user, **data),
        template="participants/appointment_step.html",
        title="Accept the appointment",
        button="Accept",
        done="Accepted. The firms have been told.",
        back=appointment,
        **_paper(appointment),
    )


def withdraw(request: Request, appointment_id: UUID) -> HttpResponse:
    appointment = _find(request, appointment_id)
    operations.require_signatory(request.user, of=appointment.appointer)
    return _stop(request, appointment, endings.withdraw, "Withdraw the form")


def decline(request: Request, appointment_id: UUID) -> HttpResponse:
    appointment = _find(request, appointment_id)
    operations.require_signatory(request.user, of=appointment.appointee)
    return _stop(request, appointment, endings.decline, "Decline the appointment")


@operators_only
def veto(request: Request, appointment_id: UUID) -> HttpResponse:
    appointment = _find(request, appointment_id)
    when = "at once" if appointment.is_pending else "once a second operator approves it"
    return proposal_form(
        request,
        ReasonForm,
        lambda data: endings.Veto(appointment_id=appointment.id, **data),
        title="Veto the appointment",
        intro=FINAL.format(when=when),
        button="Veto the appointment" if appointment.is_pending else "Ask for approval",
        back=appointment,
    )


def end(request: Request, appointment_id: UUID) -> HttpResponse:
    appointment = _find(request, appointment_id)
    operations.require_signatory(request.user, of=appointment.appointer)
    when = "at once"
    if day := endings.notice_runs_to(appointment):
        when = f"for auctions on or after {formatting.day(day)}"
    return _stop(request, appointment, endings.end, "End the appointment", when=when)


def _stop(
    request: Request,
    appointment: Appointment,
    operation: Callable[..., Appointment],
    title: str,
    *,
    when: str = "at once",
) -> HttpResponse:
    return form_page(
        request,
        ReasonForm,
        lambda data: operation(appointment_id=appointment.id, by=request.user, **data),
        title=title,
        intro=FINAL.format(when=when),
        button=title,
        back=appointment,
    )


def _find(request: Request, appointment_id: UUID) -> Appointment:
    return get_object_or_404(appointments(request.user), id=appointment_id)


def _paper(appointment: Appointment) -> dict[str, Any]:
    return {
        "appointment": appointment,
        "paper": FORMS[appointment.capacity],
        "wording": wording_of(appointment),
    }
