"""Departures from the TARGET calendar. Dates already worked out and announced stay as they are."""

from datetime import date

from django.db import transaction

from core.web.pages import require_operator
from participants.models import CalendarDay, Person
from records import audit


@transaction.atomic
def set_day(*, day: date, is_business_day: bool, reason: str, by: Person) -> CalendarDay:
    require_operator(by)
    ruling = {"is_business_day": is_business_day, "reason": reason}
    audit.record(audit.HOUSE, "calendar.day_set", by=by, title=day, **ruling)
    return CalendarDay.objects.update_or_create(day=day, defaults=ruling)[0]


@transaction.atomic
def clear_day(*, day: date, by: Person) -> None:
    require_operator(by)
    audit.record(audit.HOUSE, "calendar.day_cleared", by=by, title=day)
    CalendarDay.objects.filter(day=day).delete()
