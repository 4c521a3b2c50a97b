"""The ways in which an appointment stops, before or after it comes into force."""

from collections import Counter
from datetime import date
from uuid import UUID

from django.db import transaction
from django.db.models import Q

from core.refusals import Refused
from core.render import formatting
from participants.models import Appointment, Firm, Person
from participants.operations.appointments import (
    lock,
    notify_parties,
    record,
    require_signatory,
    wrong_state,
)
from participants.operations.notices import mail_operators
from participants.queries.appointments import live_appointments
from participants.queries.calendar import business_calendar
from participants.wording import FORMS, NOTICE_BUSINESS_DAYS, SIGNATURES_OF_A_FIRM
from records.approvals import Action
from records.models import AuditRow
from records.proposals import Proposal
from rulebook.case import Capacity

State = Appointment.State

IN_DEFAULT = " is in default."


@transaction.atomic
def withdraw(*, appointment_id: UUID, reason: str, by: Person) -> Appointment:
    appointment = lock(appointment_id)
    require_signatory(by, of=appointment.appointer)
    if not appointment.is_pending:
        raise wrong_state(appointment, "withdrawn")
    return _stop(appointment, State.WITHDRAWN, reason=reason, by=by)


@transaction.atomic
def decline(*, appointment_id: UUID, reason: str, by: Person) -> Appointment:
    appointment = lock(appointment_id)
    require_signatory(by, of=appointment.appointee)
    if not appointment.is_pending:
        raise wrong_state(appointment, "declined")
    return _stop(appointment, State.DECLINED, reason=reason, by=by)


class Veto(Action, frozen=True, kw_only=True):
    """The clearing house may veto at any time, with no notice (DM Auction Rules 3.5.5, 3.6.6).

    The veto applies to all four forms (Reading 55).
    """

    name = "appointment.veto"

    appointment_id: UUID
    reason: str

    def describe(self) -> Proposal:
        appointment = lock(self.appointment_id)
        if not (appointment.is_pending or appointment.is_granted):
            raise wrong_state(appointment, "vetoed")
        return Proposal(
            chain=appointment.chain,
            title=f"Veto {appointment}",
            effect=f"{appointment.company} can no longer bid under it, even in an open auction.",
            url=appointment.get_absolute_url(),
            facts=[("Reason, which both firms read", self.reason)],
        )

    def run(self, *, by: Person) -> Appointment:
        return _stop(lock(self.appointment_id), State.VETOED, reason=self.reason, by=by)

    def is_routine(self) -> bool:
        """A form that is not accepted yet has given nobody a right."""
        return lock(self.appointment_id).is_pending


@transaction.atomic
def end(*, appointment_id: UUID, reason: str, by: Person) -> Appointment:
    appointment = lock(appointment_id)
    require_signatory(by, of=appointment.appointer)
    if not appointment.is_granted:
        raise wrong_state(appointment, "ended")
    if appointment.ends_on:
        raise Refused(f"Notice has been given already, for {formatting.day(appointment.ends_on)}.")
    if (ends_on := notice_runs_to(appointment)) is None:
        return _stop(appointment, State.ENDED, reason=reason, by=by)
    appointment.ends_on, appointment.reason = ends_on, reason
    appointment.save()
    record(appointment, "appointment.notice_given", by=by, ends_on=ends_on, reason=reason)
    body = f"It no longer holds for auctions on or after {formatting.day(ends_on)}. {reason}"
    notify_parties(appointment, "notice_given", "Notice given", body)
    mail_operators(f"Notice given: {appointment}", url=appointment.get_absolute_url())
    return appointment


def notice_runs_to(appointment: Appointment) -> date | None:
    """The first day free of it, if notice were given today (DM Auction Rules 3.6.4)."""
    if appointment.capacity != Capacity.SELECTED:
        return None
    return business_calendar().after(formatting.today(), business_days=NOTICE_BUSINESS_DAYS)


def end_on_default(firm: Firm, *, by: Person) -> None:
    """The default of either firm ends any of the four forms (Reading 56)."""
    theirs = live_appointments().filter(Q(appointer=firm) | Q(appointee=firm))
    for appointment in theirs.select_for_update(no_key=True):
        _stop(appointment, State.ENDED, reason=f"{firm}{IN_DEFAULT}", by=by)


def ended_by_default(firm: Firm) -> list[Appointment]:
    """Those that a default ended, and that can come back if this firm's is annulled."""
    ended = Appointment.objects.filter(
        Q(appointer=firm) | Q(appointee=firm), state=State.ENDED, reason__endswith=IN_DEFAULT
    )
    found = []
    for each in ended.select_related("appointer", "appointee").order_by("drafted_at"):
        other = each.appointee if each.appointer_id == firm.id else each.appointer
        # A firm can end an appointment with any words, but only a default ends one for staff.
        ender = _latest(each, "appointment.ended")
        is_by_staff = Person.objects.filter(username=ender and ender.actor, firm=None).exists()
        if is_by_staff and not (other and other.defaulted_on):
            found.append(each)
    return found


def restore_after_default(firm: Firm, *, by: Person) -> None:
    """Put each back as it was, with any notice that had been given."""
    for appointment in ended_by_default(firm):
        notice = _latest(appointment, "appointment.notice_given")
        appointment.ends_on = date.fromisoformat(notice.data["ends_on"]) if notice else None
        appointment.reason = notice.data["reason"] if notice else ""
        appointment.state = _state_before_ending(appointment)
        appointment.save()
        record(appointment, "appointment.restored", by=by)
        body = f"The default of {firm} was declared in error. This form stands as it did before."
        notify_parties(appointment, "restored", "Restored", body)


def _latest(appointment: Appointment, action: str) -> AuditRow | None:
    rows = AuditRow.objects.filter(chain=appointment.chain, action=action)
    return rows.order_by("position").last()


def _state_before_ending(appointment: Appointment) -> State:
    if appointment.effective_on:
        return State.ACCEPTED
    signed = Counter(signature.firm_id for signature in appointment.valid_signatures)
    if signed[appointment.appointer_id] < SIGNATURES_OF_A_FIRM:
        return State.DRAFT
    is_complete = signed.total() >= 2 * SIGNATURES_OF_A_FIRM
    if FORMS[appointment.capacity].counter_declarations and not is_complete:
        return State.COUNTERSIGNING
    return State.SUBMITTED


def _stop(appointment: Appointment, state: State, *, reason: str, by: Person) -> Appointment:
    if appointment.is_granted:
        appointment.ends_on = formatting.today()
    appointment.state, appointment.reason = state, reason
    appointment.save()
    record(appointment, f"appointment.{state}", by=by, reason=reason)
    notify_parties(appointment, state, state.label, reason)
    return appointment
