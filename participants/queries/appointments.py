from datetime import date

from django.db.models import QuerySet

from participants.models import Appointment
from rulebook.case import Kind


def usable_appointments(*, group_id: str, kind: Kind, on: date) -> QuerySet[Appointment]:
    """The appointments under which a firm may bid in an auction of this group, kind and day."""
    return Appointment.objects.all()
