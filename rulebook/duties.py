"""Who must bid, and for how much. These are proposals, which staff may overrule."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from math import ceil

from rulebook.case import ZERO
from rulebook.money import amount, cents, ratio, round_half_away, total_cents
from rulebook.parameters import DEFAULT_RULES, Rules

COVER_FACTOR = Decimal("1.5")
"""Unless staff set another, the minimums add up to this many times the units on sale."""

# Under the default rules. A case's own decide.
RELEASE_TRADES = DEFAULT_RULES.release_trades
RELEASE_SHARE = Fraction(DEFAULT_RULES.release_percent) / 100


@dataclass(frozen=True, kw_only=True, slots=True)
class Activity:
    """Three months in one group and currency: trades booked, and average notional and margin."""

    trades: int = 0
    notional: Decimal = ZERO
    margin: Decimal = ZERO


def combined(activities: Collection[Activity]) -> Activity:
    """Several firms' figures as one: a Member with its ISA Direct members, or the whole market."""
    return Activity(
        trades=sum(each.trades for each in activities),
        notional=amount(total_cents(each.notional for each in activities)),
        margin=amount(total_cents(each.margin for each in activities)),
    )


class Unmet(StrEnum):
    """A condition of being a Mandatory Participant that a Member does not meet."""

    LICENCE = "licence"
    CURRENCY = "currency"
    RECENT_TRADE = "recent_trade"
    NOT_IN_DEFAULT = "not_in_default"


def unmet_conditions(
    *, licensed: bool, clears_currency: bool, activity: Activity, in_default: bool
) -> list[Unmet]:
    """Why a Member has no duty, if it has none (FCM Default Rules 4.3.3 (2))."""
    conditions = {
        Unmet.LICENCE: licensed,
        Unmet.CURRENCY: clears_currency,
        Unmet.RECENT_TRADE: activity.trades > 0,
        Unmet.NOT_IN_DEFAULT: not in_default,
    }
    return [condition for condition, met in conditions.items() if not met]


@dataclass(frozen=True, slots=True)
class Minimum:
    """A Member's minimum number of units, with the share from which it follows."""

    share: Fraction
    units: int


def minimum_units(
    participants: Mapping[str, Activity], *, units: int, cover_factor: Decimal = COVER_FACTOR
) -> dict[str, Minimum]:
    """Minimums by the mean of the shares of trades, notional and margin (DM Auction Rules 4.2).

    The formula is a proposal of our own (Reading 2).
    """
    measures = [
        {member: each.trades for member, each in participants.items()},
        {member: cents(each.notional) for member, each in participants.items()},
        {member: cents(each.margin) for member, each in participants.items()},
    ]
    return _minimums(participants, measures, units * Fraction(cover_factor))


def bonds_minimum_units(
    additional_margin: Mapping[str, Decimal], *, units: int, cover_factor: Decimal = COVER_FACTOR
) -> dict[str, Minimum]:
    """Minimums by the share of Additional Margin in the cluster (Clearing Conditions 7.5.3 (5)).

    The share is of all participants' margin, the Member's own included (Reading 3).
    """
    measure = {member: cents(margin) for member, margin in additional_margin.items()}
    return _minimums(additional_margin, [measure], units * Fraction(cover_factor))


def _minimums(
    members: Iterable[str], measures: list[dict[str, int]], to_cover: Fraction
) -> dict[str, Minimum]:
    # A measure that nobody has would only water the others down.
    usable = [(measure, total) for measure in measures if (total := sum(measure.values()))]
    minimums = {}
    for member in members:
        shares = (ratio(measure[member], total * len(usable)) for measure, total in usable)
        share = sum(shares, Fraction(0))
        minimums[member] = Minimum(share, max(1, ceil(to_cover * share)))
    return minimums


@dataclass(frozen=True, slots=True)
class FewTrades:
    """It booked few rates trades in the currency (DM Auction Rules 3.7.2 (i))."""

    rates_trades: int


@dataclass(frozen=True, slots=True)
class SmallShare:
    """It has a small share of both margin and notional (DM Auction Rules 3.7.2 (ii))."""

    margin_share: Fraction
    notional_share: Fraction


def release_grounds(
    *, rates_trades: int, own: Activity, market: Activity, rules: Rules = DEFAULT_RULES
) -> list[FewTrades | SmallShare]:
    """The grounds in a Member's figures for releasing it from a rates or FX auction.

    The third ground, serious cause, is for staff to judge.
    """
    grounds: list[FewTrades | SmallShare] = []
    if rates_trades < rules.release_trades:
        grounds.append(FewTrades(rates_trades))
    margin_share = ratio(cents(own.margin), cents(market.margin))
    notional_share = ratio(cents(own.notional), cents(market.notional))
    if max(margin_share, notional_share) * 100 < Fraction(rules.release_percent):
        grounds.append(SmallShare(margin_share, notional_share))
    return grounds


def hedging_appointees(
    own_volumes: Mapping[str, Decimal], *, participants: Collection[str], wanted: int
) -> list[str]:
    """Whom to appoint when too few signed, largest volume first (FCM Default Rules 4.2 (2))."""
    others = sorted(member for member in own_volumes if member not in participants)
    others.sort(key=own_volumes.__getitem__, reverse=True)
    return others[: max(0, wanted - len(participants))]


def mean_spread(recommendations: Collection[Decimal]) -> Decimal | None:
    """The maximum spread that the participants' recommendations come to, if there are any."""
    if not recommendations:
        return None
    return amount(round_half_away(Fraction(total_cents(recommendations), len(recommendations))))
