"""An auction's terms and its list of invitees as plain values, to check, compare and show."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from typing import Any, Self

import msgspec
from stdnum import isin

from auctions.models import Auction
from core import house
from core.refusals import Refused
from core.render import formatting
from records.proposals import Cell, Time
from rulebook.case import Capacity
from rulebook.formats import AuctionFormat

LONGEST_NAME = 200
TIMES = {
    "commences_at": "Bidding opens",
    "expires_at": "Bidding ends",
    "accepts_at": "Acceptance",
    "announces_at": "Announcement",
    "settles_at": "Settlement",
}


class Invitee(msgspec.Struct, frozen=True):
    """A firm in one capacity."""

    firm: str
    capacity: Capacity
    appointer: str | None = None


class Terms(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    units: int = 1
    discloses_units: bool = False
    currency: str = msgspec.field(default_factory=house.currency)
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

    def with_rate(self, fx: Decimal | None) -> Self:
        """With its currency and exchange rate checked. Only the fund's currency needs no rate."""
        house.require_currency(self.currency)
        return msgspec.structs.replace(self, fx=house.require_rate(self.currency, fx))

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """With these changes. The later times that are left alone move along with the expiry."""
        if changes.get("fx") is None:
            changes = {**changes, "fx": self.fx}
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
        format = self.format(kind)
        if self.margin is not None and not (format.is_single_unit and self.units == 1):
            raise Refused("Only a DM auction of a single unit has a margin.", field="margin")
        if self.margin is not None and self.margin <= 0:
            raise Refused("The margin must be above 0.", field="margin")
        if format.is_two_way and self.max_spread is None:
            raise Refused(
                "Enter a maximum spread. Hedging auctions require one.", field="max_spread"
            )
        if self.isin and not (isin.is_valid(self.isin) and isin.compact(self.isin) == self.isin):
            raise Refused("This is not a valid ISIN. Check its twelve characters.", field="isin")
        for earlier, later in pairwise(TIMES):
            if getattr(self, later) < getattr(self, earlier):
                message = f"“{TIMES[later]}” cannot come before “{TIMES[earlier]}”."
                raise Refused(message, field=later)

    def format(self, kind: str) -> AuctionFormat:
        return AuctionFormat.of(kind, margin=self.margin, max_spread=self.max_spread)

    def facts(self, kind: str, *, for_staff: bool) -> dict[str, Cell]:
        """The terms in words. Invitees are not told how many units are on sale."""
        stated = self._facts(self.format(kind), for_staff=for_staff)
        facts = {label: value for label, value in stated if value}
        return facts | {label: Time(getattr(self, name)) for name, label in TIMES.items()}

    def _facts(self, format: AuctionFormat, *, for_staff: bool) -> Iterator[tuple[str, Cell]]:
        yield "Name", self.name
        yield "Format", format.description
        if self.discloses_units or format.is_single_unit:
            yield "Units on sale", formatting.number(self.units)
        else:
            secret = f"{formatting.number(self.units)}, not disclosed to bidders"
            yield "Units on sale", secret if for_staff else "Not disclosed"
        if self.currency == house.currency() and self.fx == 1:
            yield "Currency", self.currency
        else:
            rate = f"{house.currency()} {formatting.number(self.fx)}"
            yield "Currency", f"{self.currency}, at {rate} each"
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
    return {**subject, **Terms.of(auction).facts(auction.kind, for_staff=False)}


def changes_between(
    before: Mapping[str, Cell], after: Mapping[str, Cell]
) -> list[tuple[str, Cell, Cell]]:
    """Label, old value and new value of each fact that differs."""
    return [
        (label, before.get(label, "None"), after.get(label, "None"))
        for label in {**before, **after}
        if before.get(label) != after.get(label)
    ]
