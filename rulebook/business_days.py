"""Business days are TARGET days, unless the CCP has ruled otherwise for a date."""

from calendar import SATURDAY, monthrange
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache

import holidays

ONE_DAY = timedelta(days=1)


@dataclass(frozen=True, slots=True)
class Calendar:
    """`overrides` says for a date whether it is a business day, whatever TARGET does.

    The texts' business days are taken to be TARGET days (Reading 31).
    """

    overrides: Mapping[date, bool] = field(default_factory=dict)

    def is_business_day(self, day: date) -> bool:
        target_is_open = day.weekday() < SATURDAY and day not in _target_holidays(day.year)
        return self.overrides.get(day, target_is_open)

    def after(self, day: date, *, business_days: int) -> date:
        """The date so many business days later. The day itself does not count."""
        while business_days > 0:
            day += ONE_DAY
            business_days -= self.is_business_day(day)
        return day


def add_months(day: date, months: int) -> date:
    """The same day of another month, or its last day if that month is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


@cache
def _target_holidays(year: int) -> frozenset[date]:
    return frozenset(holidays.financial_holidays("XECB", years=year))
