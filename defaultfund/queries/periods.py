"""Capped Periods. They are worked out from the real defaults each time, and never stored."""

from dataclasses import dataclass, replace
from datetime import date
from uuid import UUID

from django.db.models import Exists, OuterRef

from auctions.models import Case
from defaultfund.models import CaseFund, Demand, Movement, Transaction
from defaultfund.queries import books
from defaultfund.queries.stored import real_cases
from participants.models import Person
from participants.queries.calendar import business_calendar
from rulebook.balances import replenishment_day
from rulebook.capped_period import CappedPeriod, Default, capped_periods


@dataclass(frozen=True)
class Period:
    days: CappedPeriod
    cases: list[Case]
    liquidated_on: date | None = None  # once that is known for all its defaults

    @property
    def case_ids(self) -> list[UUID]:
        return [case.id for case in self.cases]

    @property
    def replenish_on(self) -> date | None:
        return replenishment_day(period=self.days, liquidated_on=self.liquidated_on)


def periods() -> list[Period]:
    # A demand counts as use of the fund, as a realisation does (Reading 45).
    realised = Transaction.objects.filter(case=OuterRef("pk"), movement=Movement.REALISATION)
    cases = (
        real_cases()
        .annotate(used=Exists(realised) | Exists(Demand.objects.filter(case=OuterRef("pk"))))
        .select_related("defaulter")
        .order_by("defaulted_on", "opened_at")
    )
    defaults = [
        Default(case.defaulted_on, None if case.used else case.closed_on, case.rules)
        for case in cases
    ]
    liquidated = dict(CaseFund.objects.values_list("case", "liquidated_on"))
    found = []
    for days in capped_periods(defaults, business_calendar()):
        own: list[Case] = [case for case in cases if case.defaulted_on in days]
        ends = [liquidated.get(case.id) or case.closed_on for case in own]
        found.append(Period(days, own, max(filter(None, ends)) if all(ends) else None))
    return found


def periods_seen(viewer: Person) -> list[Period]:
    """Latest first. A firm with a contribution sees the days, and only staff see the cases."""
    if viewer.is_staff:
        return periods()[::-1]
    if not books.contributions(viewer).exists():
        return []
    return [replace(period, cases=[]) for period in reversed(periods())]


def period_of(case: Case) -> Period:
    """A drill or an annulled case has a period of its own, which joins or extends no real one."""
    if case.is_drill or case.annulled_at:
        default = Default(case.defaulted_on, rules=case.rules)
        return Period(capped_periods([default], business_calendar())[0], [case])
    return next(period for period in periods() if case in period.cases)


def running_cases(day: date) -> list[Case]:
    """The real defaults that are not completed, or whose Capped Period has not ended."""
    return [
        case
        for period in periods()
        for case in period.cases
        if case.closed_on is None or day <= period.days.end
    ]
