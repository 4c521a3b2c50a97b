"""An auction's terms and its list of invitees as plain values, to check, compare and show."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from typing import Any, Self

import msgspec
from stdnum import isin

from auctions.models import Auction
from core.refusals import Refused
from core.render import formatting
from records.proposals import Cell, Time
from rulebook.case import Capacity, Kind

TIMES = {
    "commences_at": "Bidding opens",
    "expires_at": "Bidding ends",
    "accepts_at": "Acceptance",
    "announces_at": "Announcement",
    "settles_at": "Settlement",
}


class Invitee(msgspec.Struct, frozen=True):
    """A firm's place in one capacity."""

    firm: str
    capacity: Capacity
    appointer: str | None = None


class Terms(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    units: int = 1
    discloses_units: bool = False
    currency: str = "EUR"
    fx: Decimal = Decimal(1)
    margin: Decimal | None = None
    max_spread: Decimal | None = None
    isin: str = ""
    cluster: str = ""
    asks_deletion: bool = False
    note: str = ""
    commences_at: datetime
    expires_at: datetime
    accepts_at: datetime
    announces_at: datetime
    settles_at: datetime

    @classmethod
    def of(cls, auction: Auction) -> Self:
        return cls(**{name: getattr(auction, name) for name in cls.__struct_fields__})

    def put_on(self, auction: Auction) -> None:
        for name, value in msgspec.structs.asdict(self).items():
            setattr(auction, name, value)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """With these changes. The later times that are left alone move along with the expiry."""
        shift = changes.get("expires_at", self.expires_at) - self.expires_at
        moved = {
            name: getattr(self, name) + shift
            for name in list(TIMES)[2:]
            if changes.get(name) in (None, getattr(self, name))
        }
        return msgspec.structs.replace(self, **{**changes, **moved})

    def differences(self, other: "Terms") -> set[str]:
        names = self.__struct_fields__
        return {name for name in names if getattr(self, name) != getattr(other, name)}

    def check(self, kind: str) -> None:
        if not re.fullmatch("[A-Z]{3}", self.currency):
            raise Refused("Give three capital letters, such as EUR.", field="currency")
        if self.fx <= 0:
            raise Refused("The exchange rate must be above 0.", field="fx")
        if self.margin is not None and (kind != Kind.DM or self.units != 1):
            raise Refused("Only a DM auction of a single unit has a margin.", field="margin")
        if self.margin is not None and self.margin <= 0:
            raise Refused("The margin must be above 0.", field="margin")
        if kind == Kind.HEDGING and self.max_spread is None:
            raise Refused("A hedging auction is two-way, so it needs one.", field="max_spread")
        if self.isin and not (isin.is_valid(self.isin) and isin.compact(self.isin) == self.isin):
            raise Refused("This is no ISIN. Check its twelve characters.", field="isin")
        for earlier, later in pairwise(TIMES):
            if getattr(self, later) < getattr(self, earlier):
                message = f"“{TIMES[later]}” cannot come before “{TIMES[earlier]}”."
                raise Refused(message, field=later)

    @property
    def shows_units(self) -> bool:
        return self.discloses_units or self.margin is not None

    def facts(self, *, for_staff: bool) -> dict[str, Cell]:
        """The terms in words. Invitees are not told how many units are on sale."""
        facts = {label: value for label, value in self._facts(for_staff) if value}
        return facts | {label: Time(getattr(self, name)) for name, label in TIMES.items()}

    def _facts(self, for_staff: bool) -> Iterator[tuple[str, Cell]]:
        yield "Name", self.name
        size = "Multi-unit" if self.margin is None else "Single-unit"
        yield "Format", f"{size}, {'one' if self.max_spread is None else 'two'}-way, pay as you bid"
        if self.shows_units:
            yield "Units on sale", formatting.number(self.units)
        else:
            secret = f"{formatting.number(self.units)}, not disclosed to bidders"
            yield "Units on sale", secret if for_staff else "Not disclosed"
        rate = f", at EUR {formatting.number(self.fx)} each"
        yield "Currency", self.currency + ("" if self.currency == "EUR" and self.fx == 1 else rate)
        if self.margin is not None:
            yield "Margin of the unit", formatting.money(self.margin, self.currency)
        if self.max_spread is not None:
            yield "Maximum spread", formatting.money(self.max_spread, self.currency)
        yield "ISIN", self.isin
        yield "Bonds Cluster", self.cluster
        if self.asks_deletion:
            yield "Deletion", "Those who win nothing delete the portfolio data, and certify it"
        yield "Further terms", self.note


def specific_terms(auction: Auction) -> dict[str, Cell]:
    """What every invitee is told (DM Auction Rules 4.3.1)."""
    subject = {"Kind": auction.get_kind_display(), "Liquidation Group": auction.group.name}
    return {**subject, **Terms.of(auction).facts(for_staff=False)}


def changes_between(
    before: Mapping[str, Cell], after: Mapping[str, Cell]
) -> list[tuple[str, Cell, Cell]]:
    """Label, old value and new value of each fact that differs."""
    return [
        (label, before.get(label, "None"), after.get(label, "None"))
        for label in {**before, **after}
        if before.get(label) != after.get(label)
    ]
