"""Demands for further contributions (FCM Default Rules 3.3.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor

from rulebook.business_days import Calendar
from rulebook.capped_period import CappedPeriod
from rulebook.case import ZERO
from rulebook.money import amount, cents, split, total_cents
from rulebook.parameters import DEFAULT_RULES, CapScope, Rules, factor_text

RULE = "FCM Default Rules 3.3.1"


class DemandError(ValueError):
    """The rules do not allow a demand. The message names the rule and the figure."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Liability:
    """What one contribution can be assessed for one group.

    `requirement` is what the cap rests on, and `demanded` is this period's demands against it.
    """

    requirement: Decimal
    demanded: Decimal = ZERO
    dm_fraction: Fraction = Fraction(0)
    rules: Rules = DEFAULT_RULES

    @property
    def headroom(self) -> Decimal:
        """What may still be demanded."""
        return amount(max(0, cents(self.rules.cap_on(self.requirement)) - cents(self.demanded)))

    @property
    def junior_headroom(self) -> Decimal:
        """The part of it that poor or missing bids have made junior."""
        return amount(floor(cents(self.headroom) * self.dm_fraction))


def liability_for(
    group: str,
    *,
    requirement: Mapping[str, Decimal],
    demanded: Mapping[str, Decimal],
    dm_fraction: Fraction = Fraction(0),
    rules: Rules,
) -> Liability:
    """A contribution's liability for a group, from its figures by group (Reading 27)."""

    def in_scope(by_group: Mapping[str, Decimal]) -> Decimal:
        if rules.cap_scope == CapScope.CONTRIBUTION:
            return amount(total_cents(by_group.values()))
        return by_group.get(group, ZERO)

    return Liability(
        requirement=in_scope(requirement),
        demanded=in_scope(demanded),
        dm_fraction=dm_fraction,
        rules=rules,
    )


def within_cap(
    delivered: Mapping[str, Decimal], *, requirement: Mapping[str, Decimal], rules: Rules
) -> Mapping[str, Decimal]:
    """The part of a contribution's deliveries, by group, that its cap allows."""
    if rules.cap_scope == CapScope.CONTRIBUTION:
        cap = cents(rules.cap_on(amount(total_cents(requirement.values()))))
        weights = {group: cents(each) for group, each in delivered.items()}
        allowed = split(min(cap, sum(weights.values())), weights)
        return {group: amount(each) for group, each in allowed.items()}
    return {
        group: min(each, rules.cap_on(requirement.get(group, ZERO)))
        for group, each in delivered.items()
    }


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
        raise DemandError(
            f"A demand must be above 0, and {liability.rules.currency} {wanted:,.2f} is not."
        )
    require_within(period, on)
    if wanted > liability.headroom:
        raise DemandError(_over_the_cap(wanted, liability.headroom, liability.rules))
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
    """A group's demand by contribution (Reading 33).

    It falls on junior headroom first, and then on the rest, each time pro rata.
    """
    headroom = {payer: cents(each.headroom) for payer, each in liabilities.items()}
    if cents(wanted) > sum(headroom.values()):
        rules = next((each.rules for each in liabilities.values()), None)
        raise DemandError(_over_the_cap(wanted, amount(sum(headroom.values())), rules))
    junior = {payer: cents(each.junior_headroom) for payer, each in liabilities.items()}
    standard = {payer: headroom[payer] - junior[payer] for payer in liabilities}
    on_junior = min(cents(wanted), sum(junior.values()))
    first, second = split(on_junior, junior), split(cents(wanted) - on_junior, standard)
    return {payer: amount(first[payer] + second[payer]) for payer in liabilities}


def enough_for(
    uncovered: Decimal, *, further_dedicated_rate: Fraction, junior_headroom: Decimal = ZERO
) -> Decimal:
    """A delivery that covers this, together with what the CCP then adds to it.

    Junior assessments pay before the CCP's addition, so it does not lower what they are asked for.
    """
    with_addition = ceil(cents(uncovered) / (1 + further_dedicated_rate))
    return amount(max(with_addition, min(cents(uncovered), cents(junior_headroom))))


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


def _over_the_cap(wanted: Decimal, headroom: Decimal, rules: Rules | None) -> str:
    if rules is None:
        return f"No contribution is liable to assessment ({RULE})."
    return (
        f"{rules.currency} {wanted:,.2f} is over the cap of {factor_text(rules.liability_cap)} "
        f"times the requirement in one Capped Period ({RULE}). "
        f"At most {rules.currency} {headroom:,.2f} can still be demanded."
    )
