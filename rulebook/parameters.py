"""The numbers and choices in the rules that a clearing house sets for itself.

`Rules` holds the values, and `PARAMETERS` gives each one's clause and meaning. No other module
holds a threshold, a cap or a currency.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, StrEnum, auto
from fractions import Fraction
from math import floor

from rulebook.currencies import is_currency
from rulebook.money import amount, cents

FACTOR_DECIMALS = 6
MAX_FACTOR = 1000
MAX_PERIOD_DAYS = 260
MAX_PERIOD_MONTHS = 24
MAX_RELEASE_TRADES = 1_000_000


class CapScope(StrEnum):
    """What the cap on assessments is a multiple of (Reading 27)."""

    GROUP = "group"
    CONTRIBUTION = "contribution"


class RepaymentOrder(StrEnum):
    """Where a recovery repays the SSITG and the Further Dedicated Amount (Reading 34)."""

    REVERSE = "reverse"
    LISTED_FIRST = "listed_first"


@dataclass(frozen=True, kw_only=True, slots=True)
class Rules:
    """One value for each parameter. The defaults are what a case file without `rules` means."""

    currency: str = "EUR"
    sufficient_gap: Decimal = Decimal("0.5")
    medium_gap: Decimal = Decimal("1.5")
    penalty_per_percent: Decimal = Decimal("500000.00")
    penalty_cap: Decimal = Decimal("5000000.00")
    liability_cap: Decimal = Decimal(2)
    further_dedicated: Decimal = Decimal("300000000.00")
    cap_scope: CapScope = CapScope.GROUP
    repayment: RepaymentOrder = RepaymentOrder.REVERSE
    bonds_remedy: bool = False
    capped_period_days: int = 20
    capped_period_months: int = 3
    release_trades: int = 10
    release_percent: Decimal = Decimal("0.5")

    def cap_on(self, requirement: Decimal) -> Decimal:
        """The most that can be assessed on this requirement, rounded down to the cent."""
        return amount(floor(Fraction(self.liability_cap) * cents(requirement)))


DEFAULT_RULES = Rules()

INITIAL_HOUSE_RULES = Rules(repayment=RepaymentOrder.LISTED_FIRST, bonds_remedy=True)
"""What a house has until it chooses otherwise. These two choices are closer to the texts."""


class Unit(Enum):
    """The type of a parameter's value, from which its form field and its API field follow."""

    CURRENCY = auto()
    AMOUNT = auto()
    FACTOR = auto()
    COUNT = auto()
    CHOICE = auto()


Value = str | Decimal | int


@dataclass(frozen=True, kw_only=True, slots=True)
class Parameter:
    label: str
    clause: str
    meaning: str
    unit: Unit
    suffix: str = ""
    choices: Mapping[Value, str] | None = None

    def in_words(self, value: Value, *, currency: str) -> str:
        if self.choices:
            return self.choices[value]
        if self.unit is Unit.AMOUNT:
            return f"{currency} {value:,.2f}"
        text = factor_text(value) if isinstance(value, Decimal) else str(value)
        return f"{text} {self.suffix}".strip()


PARAMETERS: Mapping[str, Parameter] = {
    "currency": Parameter(
        label="Currency of the fund",
        clause="FCM Default Rules 2",
        meaning="All amounts are stated in it, except an auction's own prices.",
        unit=Unit.CURRENCY,
    ),
    "sufficient_gap": Parameter(
        label="Limit of a sufficient bid",
        clause="FCM Default Rules 4.3.3 (3)",
        meaning="A bid at most this far below the winner makes no money junior.",
        unit=Unit.FACTOR,
        suffix="\N{MULTIPLICATION SIGN} margin",
    ),
    "medium_gap": Parameter(
        label="Limit of a medium bid",
        clause="FCM Default Rules 4.3.3 (3) and (5)",
        meaning="From the first limit to this one, the junior share rises evenly from none to all.",
        unit=Unit.FACTOR,
        suffix="\N{MULTIPLICATION SIGN} margin",
    ),
    "penalty_per_percent": Parameter(
        label="Penalty for each per cent",
        clause="FCM Default Rules 4.3.3 (6)",
        meaning="A Member that makes no valid bid pays this for each per cent that it has of the "
        "contributions.",
        unit=Unit.AMOUNT,
    ),
    "penalty_cap": Parameter(
        label="Highest penalty",
        clause="FCM Default Rules 4.3.3 (6)",
        meaning="The most that one Member pays for not bidding in one auction.",
        unit=Unit.AMOUNT,
    ),
    "liability_cap": Parameter(
        label="Cap on assessments",
        clause="FCM Default Rules 3.3.1",
        meaning="The most that a contribution can be assessed in one Capped Period.",
        unit=Unit.FACTOR,
        suffix="\N{MULTIPLICATION SIGN} requirement",
    ),
    "further_dedicated": Parameter(
        label="Further Dedicated Amount",
        clause="FCM Default Rules 3.3.2",
        meaning="The most that the clearing house adds to assessments, over all defaults.",
        unit=Unit.AMOUNT,
    ),
    "cap_scope": Parameter(
        label="Scope of the cap",
        clause="FCM Default Rules 3.3.1 and 3.2.1 (16)",
        meaning="Whether a loss in one group can draw on a requirement for other groups.",
        unit=Unit.CHOICE,
        choices={
            CapScope.GROUP: "The requirement for each group, for that group only",
            CapScope.CONTRIBUTION: "The whole requirement, for any of the defaulter's groups",
        },
    ),
    "repayment": Parameter(
        label="Order of repayment",
        clause="FCM Default Rules 3.2.3",
        meaning="Who is repaid first from a recovery. The clause does not list the second skin in "
        "the game (SSITG) or the Further Dedicated Amount.",
        unit=Unit.CHOICE,
        choices={
            RepaymentOrder.REVERSE: "Every step in reverse order",
            RepaymentOrder.LISTED_FIRST: (
                "Reverse order, but the SSITG and Further Dedicated Amount last"
            ),
        },
    ),
    "bonds_remedy": Parameter(
        label="Bonds as a remedy",
        clause="Clearing Conditions 7.5.3 (5)",
        meaning="Whether wins in bonds auctions make up for missed hedging bids, as DM wins do.",
        unit=Unit.CHOICE,
        choices={False: "Bonds auctions do not count", True: "Bonds auctions count"},
    ),
    "capped_period_days": Parameter(
        label="Length of a Capped Period",
        clause="FCM Default Rules 3.3.1",
        meaning="It is counted from the day of each default, that day included.",
        unit=Unit.COUNT,
        suffix="business days",
    ),
    "capped_period_months": Parameter(
        label="Longest Capped Period",
        clause="FCM Default Rules 3.3.1",
        meaning="Further defaults extend a period up to this length.",
        unit=Unit.COUNT,
        suffix="months",
    ),
    "release_trades": Parameter(
        label="Few trades",
        clause="DM Auction Rules 3.7.2 (i)",
        meaning="With fewer than this in the currency, a Member can be released from bidding.",
        unit=Unit.COUNT,
        suffix="trades",
    ),
    "release_percent": Parameter(
        label="A small share",
        clause="DM Auction Rules 3.7.2 (ii)",
        meaning="With less than this of both margin and notional, a Member can be released too.",
        unit=Unit.FACTOR,
        suffix="per cent",
    ),
}


def factor_text(factor: Decimal) -> str:
    """A multiple or a rate, with no trailing zeros."""
    text = f"{factor:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def in_words(rules: Rules) -> dict[str, str]:
    """Each parameter's value for people to read, by key."""
    return {
        key: parameter.in_words(getattr(rules, key), currency=rules.currency)
        for key, parameter in PARAMETERS.items()
    }


def rules_faults(rules: Rules) -> Iterator[tuple[str, str]]:
    """The key and a message for each value that the rules cannot work with."""
    if not is_currency(rules.currency):
        yield "currency", f"{rules.currency[:10]!a} is not an ISO 4217 currency code."
    for key, parameter in PARAMETERS.items():
        if parameter.unit is Unit.FACTOR and not 0 <= getattr(rules, key) <= MAX_FACTOR:
            yield key, f"Give a number from 0 to {MAX_FACTOR:,}."
        if parameter.unit is Unit.AMOUNT and getattr(rules, key) < 0:
            yield key, "Give an amount of 0 or more."
    if rules.medium_gap < rules.sufficient_gap:
        limit = factor_text(rules.sufficient_gap)
        yield "medium_gap", f"It cannot be below the limit of a sufficient bid, {limit}."
    if not 1 <= rules.capped_period_days <= MAX_PERIOD_DAYS:
        yield "capped_period_days", f"Give 1 to {MAX_PERIOD_DAYS} business days."
    if not 1 <= rules.capped_period_months <= MAX_PERIOD_MONTHS:
        yield "capped_period_months", f"Give 1 to {MAX_PERIOD_MONTHS} months."
    if not 0 <= rules.release_trades <= MAX_RELEASE_TRADES:
        yield "release_trades", f"Give 0 to {MAX_RELEASE_TRADES:,} trades."
    if 100 < rules.release_percent <= MAX_FACTOR:
        yield "release_percent", "Give at most 100 per cent."
