from participants.models import CalendarDay
from rulebook.business_days import Calendar


def business_calendar() -> Calendar:
    return Calendar(dict(CalendarDay.objects.values_list("day", "is_business_day")))
