from datetime import date

from django.db.models import Exists, Q, QuerySet

from core.render import formatting
from participants.models import Appointment, Firm, Person
from rulebook.case import Capacity, Kind


def appointments(viewer: Person) -> QuerySet[Appointment]:
    """The appointed firm sees a form once the appointer has signed it."""
    found = Appointment.objects.select_related("appointer", "appointee", "accepted_by")
    found = found.prefetch_related("signatures")
    if viewer.is_staff:
        return found
    ours = Q(appointer=viewer.firm_id) | Q(appointee=viewer.firm_id, is_shared=True)
    return found.filter(ours, Exists(viewer.roles.all()))


def may_sign(viewer: Person, appointment: Appointment) -> bool:
    """Whether it is this person's turn, provided that they manage their whole firm."""
    firm = appointment.signing_firm
    signed = {signature.person_id for signature in appointment.valid_signatures}
    return firm is not None and firm.id == viewer.firm_id and viewer.id not in signed


def usable_appointments(*, group_id: str, kind: Kind, on: date) -> QuerySet[Appointment]:
    """The appointments under which a firm may bid in an auction of this group, kind and day."""
    found = _granted(on).filter(Q(groups=[]) | Q(groups__contains=[group_id]), effective_on__lte=on)
    if kind == Kind.HEDGING:
        return found
    # FCM Default Rules 4.2 (2)(iii)(a)
    return found.exclude(capacity=Capacity.BIDDING_AGENT, appointer__kind=Firm.Kind.FCM)


def live_appointments() -> QuerySet[Appointment]:
    """The appointments that are pending, accepted or in force."""
    return _granted(formatting.today()) | Appointment.objects.filter(state__in=Appointment.PENDING)


def _granted(on: date) -> QuerySet[Appointment]:
    return Appointment.objects.filter(
        Q(ends_on=None) | Q(ends_on__gt=on), state=Appointment.State.ACCEPTED
    )
