"""Demands for further contributions (FCM Default Rules 3.3.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil

from rulebook.business_days import Calendar
from rulebook.capped_period import CappedPeriod
from rulebook.case import ZERO
from rulebook.editions import LIABILITY_CAP
from rulebook.money import amount, cents, split

RULE = "FCM Default Rules 3.3.1"


class DemandError(ValueError):
    """The rules do not allow a demand. The message names the rule and the figure."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Liability:
    """A contribution's original requirement for a group, and this period's demands so far."""

    requirement: Decimal
    demanded: Decimal = ZERO

    @property
    def headroom(self) -> Decimal:
        """What may still be demanded."""
        return amount(max(0, LIABILITY_CAP * cents(self.requirement) - cents(self.demanded)))


@dataclass(frozen=True, kw_only=True, slots=True)
class Demand:
    """`set_off` comes out of the Member's excess and counts as delivered. The rest is payable."""

    set_off: Decimal
    payable: Decimal
    due_on: date


def demand(
    wanted: Decimal,
    *,
    liability: Liability,
    excess: Decimal,
    on: date,
    period: CappedPeriod,
    calendar: Calendar,
) -> Demand:
    """One demand on one contribution for one group, or `DemandError`."""
    if wanted <= 0:
        raise DemandError(f"A demand must be above 0, and EUR {wanted:,.2f} is not.")
    require_within(period, on)
    if wanted > liability.headroom:
        raise DemandError(_over_the_cap(wanted, liability.headroom))
    set_off = min(cents(wanted), cents(excess))
    return Demand(
        set_off=amount(set_off),
        payable=amount(cents(wanted) - set_off),
        due_on=calendar.after(on, business_days=1),
    )


def require_within(period: CappedPeriod, on: date) -> None:
    if on not in period:
        raise DemandError(
            f"{on} is outside the Capped Period, which runs from {period.start} to {period.end}. "
            f"No demand can be made outside it ({RULE})."
        )


def share_out(wanted: Decimal, liabilities: Mapping[str, Liability]) -> dict[str, Decimal]:
    """A group's demand by contribution, in proportion to what each can still be asked for."""
    headroom = {payer: cents(each.headroom) for payer, each in liabilities.items()}
    if cents(wanted) > sum(headroom.values()):
        raise DemandError(_over_the_cap(wanted, amount(sum(headroom.values()))))
    return {payer: amount(share) for payer, share in split(cents(wanted), headroom).items()}


def enough_for(uncovered: Decimal, *, further_dedicated_rate: Fraction) -> Decimal:
    """A delivery that covers this, together with what the CCP then adds to it."""
    return amount(ceil(cents(uncovered) / (1 + further_dedicated_rate)))


def is_exempt(
    *,
    licences_ended_on: date | None,
    trades_settled_on: date | None,
    period: CappedPeriod,
    on: date,
) -> bool:
    """A firm whose licences ended before the period began is exempt once its trades are settled."""
    if licences_ended_on is None or trades_settled_on is None:
        return False
    return licences_ended_on < period.start and trades_settled_on <= min(on, period.end)


def _over_the_cap(wanted: Decimal, headroom: Decimal) -> str:
    return (
        f"EUR {wanted:,.2f} is over the cap of {LIABILITY_CAP} times the requirement in one Capped "
        f"Period ({RULE}). At most EUR {headroom:,.2f} can still be demanded."
    )
