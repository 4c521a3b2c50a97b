"""The period within which assessments are capped (FCM Default Rules 3.3.1)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from rulebook.business_days import ONE_DAY, Calendar, add_months

BUSINESS_DAYS = 20
MAX_MONTHS = 3


@dataclass(frozen=True, slots=True)
class Default:
    """The day of a default and, if the CCP closed its process without using the fund, that day."""

    day: date
    closed_unused_on: date | None = None


@dataclass(frozen=True, slots=True)
class CappedPeriod:
    """Both days are included."""

    start: date
    end: date

    def __contains__(self, day: date) -> bool:
        return self.start <= day <= self.end


def capped_periods(defaults: Iterable[Default], calendar: Calendar) -> list[CappedPeriod]:
    """The periods that these defaults start or extend, earliest first."""
    periods: list[CappedPeriod] = []
    for default in sorted(defaults, key=lambda each: each.day):
        start = default.day
        end = calendar.after(start - ONE_DAY, business_days=BUSINESS_DAYS)
        if default.closed_unused_on:
            end = max(start, min(end, default.closed_unused_on))
        if periods and start in periods[-1]:
            running = periods.pop()
            start, end = running.start, max(end, running.end)
        periods.append(CappedPeriod(start, min(end, _last_possible_day(start))))
    return periods


def _last_possible_day(start: date) -> date:
    """Three months from 15 March end on 14 June, and from 30 November on February's last day."""
    later = add_months(start, MAX_MONTHS)
    return later - ONE_DAY if later.day == start.day else later
