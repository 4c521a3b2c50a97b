"""Drafting, signing and accepting an appointment."""

import secrets
from datetime import date
from typing import Any
from uuid import UUID

import msgspec
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from core import live
from core.refusals import Refused
from core.render import formatting
from core.web.pages import require_operator
from participants.models import Appointment, Firm, Notice, Person
from participants.operations import people
from participants.operations.cleaning import clean_fields, require_groups
from participants.operations.firms import add_firm
from participants.operations.invites import send_invite
from participants.operations.notices import mail_operators, notify
from participants.queries.eligibility import obstacles
from participants.queries.firms import known_appointees, lookalikes
from participants.wording import FORMS, SIGNATURES_OF_A_FIRM, wording_of
from records import audit

State = Appointment.State
ADDRESS = ("street", "postcode", "city", "country")
# Sample auctions may be dated in the past.
LOADED_SINCE = date(2000, 1, 1)


@transaction.atomic
def draft(*, capacity: str, appointee_id: str | None, by: Person, **fields: Any) -> Appointment:
    """With no `appointee_id`, the form is for a firm that is not on the platform yet."""
    firm = require_signatory(by, of=by.firm)
    appointee = known_appointees(firm).filter(id=appointee_id).first() if appointee_id else None
    if appointee_id and appointee is None:
        raise Refused(
            "No other Member, and no firm that you appointed before, has this ID. For any other "
            "firm, give its name and address instead.",
            field="appointee",
        )
    # Locked, so that two drafts of the same appointment cannot both pass the check.
    appointer = Firm.objects.select_for_update(no_key=True).get(id=firm.id)
    appointment = Appointment(capacity=capacity, appointer=appointer, appointee=appointee)
    _set_fields(appointment, fields)
    appointment.save()
    record(appointment, "appointment.drafted", by=by)
    return appointment


@transaction.atomic
def edit(*, appointment_id: UUID, by: Person, **fields: Any) -> Appointment:
    """Any change voids the signatures, and the form starts again as a draft."""
    appointment = lock(appointment_id)
    require_signatory(by, of=appointment.appointer)
    if not appointment.is_pending:
        raise wrong_state(appointment, "edited")
    voided = len(appointment.valid_signatures)
    if _set_fields(appointment, fields):
        appointment.state, appointment.version = State.DRAFT, appointment.version + 1
        appointment.save()
        record(appointment, "appointment.edited", by=by, version=appointment.version)
        if voided:
            notify_parties(
                appointment,
                "edited",
                "To be signed again",
                f"{by} changed the form, which voids its signatures.",
            )
    return appointment


@transaction.atomic
def sign(*, appointment_id: UUID, version: int, place: str, by: Person) -> Appointment:
    appointment = lock(appointment_id)
    firm = require_signatory(by, of=appointment.signing_firm or by.firm)
    _require_version(appointment, version)
    if appointment.signing_firm is None:
        raise wrong_state(appointment, "signed")
    ours = [each for each in appointment.valid_signatures if each.firm_id == firm.id]
    if any(signature.person_id == by.id for signature in ours):
        raise Refused("You have signed already. The second signature must be another manager's.")
    _require_eligible(appointment)
    wording = msgspec.to_builtins(wording_of(appointment))
    appointment.signatures.create(
        version=version,
        person=by,
        firm=firm,
        name=by.name,
        firm_name=firm.name,
        wording=wording,
        **clean_fields({"place": place}),
    )
    record(appointment, "appointment.signed", by=by, version=version, wording=audit.digest(wording))
    if len(ours) + 1 < SIGNATURES_OF_A_FIRM:
        notify_parties(
            appointment,
            "signed",
            "A second signature is needed",
            f"{by} has signed. Another manager must sign too.",
            only=firm,
        )
    else:
        _advance(appointment)
    return appointment


@transaction.atomic
def accept(
    *,
    appointment_id: UUID,
    version: int,
    effective_on: date | None = None,
    firm_id: str = "",
    by: Person,
) -> Appointment:
    """Staff name the first day and, for a new firm, its ID. Only now does it get an account."""
    require_operator(by)
    appointment, today = lock(appointment_id), formatting.today()
    _require_version(appointment, version)
    if appointment.state != State.SUBMITTED:
        raise wrong_state(appointment, "accepted")
    effective_on = effective_on or today
    if effective_on < today:
        raise Refused("An appointment cannot start in the past.", field="effective_on")
    appointment.appointee = appointment.appointee or _register_appointee(
        appointment, firm_id, by=by
    )
    _require_eligible(appointment)
    appointment.state, appointment.effective_on = State.ACCEPTED, effective_on
    appointment.accepted_by, appointment.accepted_at = by, timezone.now()
    appointment.save()
    record(
        appointment,
        "appointment.accepted",
        by=by,
        effective_on=effective_on,
        appointee=appointment.appointee_id,
    )
    notify_parties(
        appointment,
        "accepted",
        "Accepted",
        f"The appointment holds from {formatting.day(effective_on)}.",
    )
    _invite_contact(appointment, appointment.appointee, by=by)
    return appointment


@transaction.atomic
def load_appointment(*, capacity: str, appointer: Firm, appointee: Firm, by: Person) -> Appointment:
    """Put sample data in force for all groups. Its page says that nobody signed it."""
    appointment, is_new = Appointment.objects.get_or_create(
        capacity=capacity,
        appointer=appointer,
        appointee=appointee,
        is_loaded=True,
        defaults={
            "company": appointee.name,
            "state": State.ACCEPTED,
            "effective_on": LOADED_SINCE,
            "is_shared": True,
        },
    )
    if is_new:
        audit.record(appointment, "appointment.loaded", by=by)
    return appointment


def lock(appointment_id: UUID) -> Appointment:
    return Appointment.objects.select_for_update(no_key=True).get(id=appointment_id)


def require_signatory(person: Person, *, of: Firm | None) -> Firm:
    if of is None or person.firm_id != of.id or not person.manages():
        raise PermissionDenied(f"This is for a manager of {of or 'a firm'} in all groups.")
    return of


def wrong_state(appointment: Appointment, done: str) -> Refused:
    return Refused(f"This form cannot be {done} now. Its status is: {appointment.status.label}.")


def record(appointment: Appointment, action: str, *, by: Person, **data: object) -> None:
    audit.record(appointment, action, by=by, **data)
    live.hint(live.STAFF, *live.firm_topics(_parties(appointment)))


def notify_parties(
    appointment: Appointment, event: str, headline: str, body: str, *, only: Firm | None = None
) -> None:
    notify(
        Notice(
            firm_id=firm_id,
            about=appointment.chain,
            kind=f"appointment.{event}",
            subject=f"{headline}: {appointment}",
            body=body,
            url=appointment.get_absolute_url(),
        )
        for firm_id in ([only.id] if only else _parties(appointment))
    )


def _parties(appointment: Appointment) -> list[str]:
    appointee_id = appointment.appointee_id if appointment.is_shared else None
    return list(filter(None, [appointment.appointer_id, appointee_id]))


def _set_fields(appointment: Appointment, fields: dict[str, Any]) -> bool:
    """Check and set the form's fields, and say whether any has changed."""
    form, fields = FORMS[appointment.capacity], clean_fields(fields)
    if "groups" in fields:
        fields["groups"] = sorted(set(fields["groups"]))
    if firm := appointment.appointee:
        fields |= {"company": firm.name, "lei": firm.lei}
        if not any(fields.get(field, getattr(appointment, field)) for field in ADDRESS):
            fields |= {field: getattr(firm, field) for field in ADDRESS}
    changed = any(getattr(appointment, field) != value for field, value in fields.items())
    for field, value in fields.items():
        setattr(appointment, field, value)
    _require_eligible(appointment)
    if not appointment.company:
        raise Refused("Give the firm's legal name.", field="company")
    for field in ("street", "city", "country"):
        if not getattr(appointment, field):
            lacking = ", which the register lacks" if firm and not getattr(firm, field) else ""
            message = f"The form needs the firm's street, city and country{lacking}."
            raise Refused(message, field=field)
    if not form.asks_affiliation and appointment.is_affiliate is not None:
        raise Refused("This form does not ask about affiliation.", field="is_affiliate")
    if form.asks_affiliation and appointment.is_affiliate is None:
        raise Refused("Say whether the two firms are affiliates.", field="is_affiliate")
    if appointment.groups and not form.asks_groups:
        raise Refused("This appointment is always for all groups.", field="groups")
    require_groups(appointment.groups, field="groups")
    return changed


def _advance(appointment: Appointment) -> None:
    countersigned = bool(FORMS[appointment.capacity].counter_declarations)
    appointment.is_shared = True
    if appointment.state == State.DRAFT and countersigned:
        appointment.state = State.COUNTERSIGNING
        notify_parties(
            appointment,
            "to_countersign",
            "To be countersigned",
            "Two of your managers must sign, or one decline.",
            only=appointment.appointee,
        )
    else:
        appointment.state = State.SUBMITTED
        mail_operators(f"To accept or veto: {appointment}", url=appointment.get_absolute_url())
    appointment.save()


def _register_appointee(appointment: Appointment, firm_id: str, *, by: Person) -> Firm:
    """Staff may know the firm already, under an ID that the appointer could not see."""
    firm_id, alike = clean_fields({"firm_id": firm_id})["firm_id"], lookalikes(appointment)
    if known := Firm.objects.filter(id=firm_id).first():
        if known not in alike:
            message = f"This ID belongs to {known}, whose name and LEI are not the form's."
            raise Refused(message, field="firm_id")
        return known
    if not firm_id and (match := alike.first()):
        message = f"{match} ({match.id}) has the same name or LEI. Give its ID, or a new one."
        raise Refused(message, field="firm_id")
    return add_firm(
        id=firm_id or f"F{secrets.token_hex(4).upper()}",
        name=appointment.company,
        kind=appointment.capacity,
        by=by,
        **{field: getattr(appointment, field) for field in ("lei", *ADDRESS)},
    )


def _invite_contact(appointment: Appointment, firm: Firm, *, by: Person) -> None:
    """Invite the contact as first manager. Not for a member, whose managers no other firm names."""
    if firm.is_direct or firm.people.exists() or firm.invites.filter(expires_at__gt=timezone.now()):
        return
    try:
        send_invite(
            name=appointment.contact_name,
            email=appointment.contact_email,
            firm=firm,
            roles=people.MANAGER_OF_ALL,
            by=by,
        )
    except Refused as refusal:
        raise Refused(
            f"The contact person cannot be invited: {refusal.message} Give the ID of their firm, "
            "or have the appointer name another person."
        ) from None


def _require_version(appointment: Appointment, version: int) -> None:
    if version != appointment.version:
        raise Refused("The form has been edited since you opened it. Read it again.")


def _require_eligible(appointment: Appointment) -> None:
    if found := obstacles(appointment):
        raise Refused(" ".join(found))
