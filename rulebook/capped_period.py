"""The period within which assessments are capped (FCM Default Rules 3.3.1)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from rulebook.business_days import ONE_DAY, Calendar, add_months
from rulebook.parameters import DEFAULT_RULES, Rules

# The default values, under their public names. Each default's own are in its `rules`.
BUSINESS_DAYS = DEFAULT_RULES.capped_period_days
MAX_MONTHS = DEFAULT_RULES.capped_period_months


@dataclass(frozen=True, slots=True)
class Default:
    """The day of a default and, if the CCP closed its process without using the fund, that day."""

    day: date
    closed_unused_on: date | None = None
    rules: Rules = DEFAULT_RULES


@dataclass(frozen=True, slots=True)
class CappedPeriod:
    """Both days are included."""

    start: date
    end: date

    def __contains__(self, day: date) -> bool:
        return self.start <= day <= self.end


def capped_periods(defaults: Iterable[Default], calendar: Calendar) -> list[CappedPeriod]:
    """The periods that these defaults start or extend, earliest first (Reading 32).

    The default that starts a period sets its greatest length.
    """
    periods: list[CappedPeriod] = []
    limit = date.max
    for default in sorted(defaults, key=lambda each: each.day):
        start = default.day
        end = calendar.after(start - ONE_DAY, business_days=default.rules.capped_period_days)
        if default.closed_unused_on:
            end = max(start, min(end, default.closed_unused_on))
        if periods and start in periods[-1]:
            running = periods.pop()
            start, end = running.start, max(end, running.end)
        else:
            limit = _last_possible_day(start, default.rules.capped_period_months)
        periods.append(CappedPeriod(start, min(end, limit)))
    return periods


def _last_possible_day(start: date, months: int) -> date:
    """Three months from 15 March end on 14 June, and from 30 November on February's last day."""
    later = add_months(start, months)
    return later - ONE_DAY if later.day == start.day else later
