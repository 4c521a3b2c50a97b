from datetime import date

from django.db.models import Q, QuerySet

from doors import figures
from participants.models import Appointment, Firm
from rulebook.case import Capacity, Kind


def usable_appointments(*, group_id: str, kind: Kind, on: date) -> QuerySet[Appointment]:
    """The appointments under which a firm may bid in an auction of this group, kind and day."""
    found = _granted(on).filter(Q(groups=[]) | Q(groups__contains=[group_id]), effective_on__lte=on)
    if kind == Kind.HEDGING:
        return found
    # FCM Default Rules 4.2 (2)(iii)(a)
    return found.exclude(capacity=Capacity.BIDDING_AGENT, appointer__kind=Firm.Kind.FCM)


def live_appointments() -> QuerySet[Appointment]:
    """Those in force, and those on their way there."""
    return _granted(figures.today()) | Appointment.objects.filter(state__in=Appointment.PENDING)


def _granted(on: date) -> QuerySet[Appointment]:
    return Appointment.objects.filter(
        Q(ends_on=None) | Q(ends_on__gt=on), state=Appointment.State.ACCEPTED
    )
