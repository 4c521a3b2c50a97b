"""Replenishment and release of a contribution (FCM Default Rules 3.3 and 3.4)."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal

from rulebook.capped_period import CappedPeriod
from rulebook.money import amount, cents

RELEASE_DELAY = timedelta(days=30)


def excess(*, balance: Decimal, requirement: Decimal) -> Decimal:
    """What a Member may ask to have back at any time, or have set against a demand."""
    return amount(max(0, cents(balance) - cents(requirement)))


def shortfall(*, balance: Decimal, requirement: Decimal) -> Decimal:
    """What a replenishment has to bring."""
    return amount(max(0, cents(requirement) - cents(balance)))


def replenishment_day(*, period: CappedPeriod, liquidated_on: date | None) -> date | None:
    """When replenishment falls due. That is not known until the last position is liquidated."""
    return max(period.end, liquidated_on) if liquidated_on else None


def member_replenishes(
    *, licences_ended_on: date | None, trades_settled_on: date | None, period: CappedPeriod
) -> bool:
    """A Member is excused if its licences and its trades had all ended before the period did."""
    return any(day is None or day >= period.end for day in (licences_ended_on, trades_settled_on))


def agent_replenishes(*, licences_ended_on: Iterable[date | None], due_on: date) -> bool:
    """An agent is excused for its ISA Direct members if all their licences ended in time."""
    return any(day is None or day >= due_on for day in licences_ended_on)


def release_day(
    *, terminated_on: date, trades_settled_on: date | None, periods: Iterable[CappedPeriod]
) -> date | None:
    """When a leaver gets its contribution back. That is not known while it has open trades."""
    if trades_settled_on is None:
        return None
    begun = (period.end for period in periods if period.start <= terminated_on)
    return max(terminated_on, trades_settled_on + RELEASE_DELAY, *begun)
