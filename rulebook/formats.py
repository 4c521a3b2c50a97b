"""An auction's format: what it sells, how it is quoted, and how its bidders are judged."""

from dataclasses import dataclass, replace
from decimal import Decimal
from enum import Enum, StrEnum, auto
from functools import cache


class Kind(StrEnum):
    """What an auction sells."""

    DM = "dm"
    BONDS = "bonds"
    HEDGING = "hedging"


class Criterion(Enum):
    """What a Member with a duty is judged by."""

    PRICE = auto()  # its gap to the winner, in margins: FCM Default Rules 4.3.3
    MINIMUM_UNITS = auto()  # Clearing Conditions 7.5.3
    HEDGING_RATIOS = auto()  # FCM Default Rules 4.2 (2)


@dataclass(frozen=True, kw_only=True, slots=True)
class AuctionFormat:
    """All that differs from one kind of auction to another.

    Case files and the API state a format through `kind`, `margin` and `max_spread`. Only
    `AuctionFormat.of` reads those three for that purpose.
    """

    name: str
    title: str
    kind: Kind
    judged_by: Criterion
    is_two_way: bool = False
    must_accept_best_bid: bool = False  # FCM Default Rules 4.2 (2)(xi) and 4.3.3 (3)
    holds_fcms_to_spread: bool = False  # DM Auction Rules 5.3

    @staticmethod
    def of(kind: str, *, margin: Decimal | None, max_spread: Decimal | None) -> "AuctionFormat":
        return _format(kind, has_margin=margin is not None, has_spread=max_spread is not None)

    @property
    def is_single_unit(self) -> bool:
        """Whether the whole portfolio is one unit with a margin. It is in one currency."""
        return self.judged_by is Criterion.PRICE

    @property
    def is_hedging(self) -> bool:
        """Whether it buys a hedge. Every other format sells the defaulter's own positions."""
        return self.kind is Kind.HEDGING

    @property
    def sells_bonds(self) -> bool:
        return self.kind is Kind.BONDS

    @property
    def description(self) -> str:
        size = "Single-unit" if self.is_single_unit else "Multi-unit"
        quoting = "two-way" if self.is_two_way else "one-way"
        return f"{size}, {quoting}, pay as you bid"


SINGLE_UNIT = AuctionFormat(
    name="single",
    title="Single-unit DM auction",
    kind=Kind.DM,
    judged_by=Criterion.PRICE,
    must_accept_best_bid=True,
)
MULTI_UNIT = AuctionFormat(
    name="multi", title="Multi-unit DM auction", kind=Kind.DM, judged_by=Criterion.MINIMUM_UNITS
)
HEDGING = AuctionFormat(
    name="hedging",
    title="Hedging auction",
    kind=Kind.HEDGING,
    judged_by=Criterion.HEDGING_RATIOS,
    is_two_way=True,
    must_accept_best_bid=True,
    holds_fcms_to_spread=True,
)
BONDS = AuctionFormat(
    name="bonds", title="Bonds auction", kind=Kind.BONDS, judged_by=Criterion.MINIMUM_UNITS
)
FORMATS = {each.name: each for each in (SINGLE_UNIT, MULTI_UNIT, HEDGING, BONDS)}


@cache
def _format(kind: str, *, has_margin: bool, has_spread: bool) -> AuctionFormat:
    match Kind(kind):
        case Kind.HEDGING:
            base = HEDGING
        case Kind.BONDS:
            base = BONDS
        case Kind.DM:
            base = SINGLE_UNIT if has_margin else MULTI_UNIT
    return replace(base, is_two_way=True) if has_spread else base
