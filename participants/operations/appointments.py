"""An appointment's life, from its draft to its end."""

from datetime import date

from django.db import transaction
from django.db.models import Q

from doors import figures
from participants.models import Appointment, Firm, Person
from participants.queries.appointments import live_appointments
from records import audit

State = Appointment.State
# Sample auctions may be dated in the past.
LOADED_SINCE = date(2000, 1, 1)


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
        },
    )
    if is_new:
        audit.record(appointment, "appointment.loaded", by=by)
    return appointment


def end_on_default(firm: Firm, *, by: Person) -> None:
    theirs = live_appointments().filter(Q(appointer=firm) | Q(appointee=firm))
    for appointment in theirs.select_for_update():
        appointment.state, appointment.ends_on = State.ENDED, figures.today()
        appointment.reason = f"{firm} is in default."
        appointment.save()
        audit.record(appointment, "appointment.ended", by=by, reason=appointment.reason)
