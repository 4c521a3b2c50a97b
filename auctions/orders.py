"""A bid as it comes in, by socket, REST or form, and the ways in which it can be refused."""

import re
from decimal import Decimal
from enum import StrEnum
from typing import Any, NamedTuple
from uuid import UUID, uuid4

from core.db.fields import UNITS_LIMIT
from core.web.serializers import read_decimal
from rulebook.case import Capacity

KEY = re.compile(r"[0-9a-fA-F]{8}(-?)(?:[0-9a-fA-F]{4}\1){3}[0-9a-fA-F]{12}")
CONDITIONS = ("version", "max_duplicates")
KEYS = frozenset(
    {
        "type",
        "key",
        "units",
        "capacity",
        "for",
        "affirm",
        "price",
        "bid",
        "ask",
        "release",
        *CONDITIONS,
    }
)
CAPACITIES = {capacity.value: capacity for capacity in Capacity}


class Code(StrEnum):
    MALFORMED = "malformed"
    NOT_OPEN = "not_open"
    EXPIRED = "expired"
    NOT_ALLOWED = "not_allowed"
    SPREAD_TOO_WIDE = "spread_too_wide"
    KEY_REUSED = "key_reused"
    TERMS_CHANGED = "terms_changed"
    DUPLICATE = "duplicate"
    NOT_HELD = "not_held"
    TOO_MANY = "too_many"
    UNAVAILABLE = "unavailable"


class BidRefused(Exception):
    """The bid is not in the auction. With `send_again` that is not known, as nobody has looked."""

    def __init__(self, code: Code, message: str, *, send_again: bool = False) -> None:
        super().__init__(message)
        self.code, self.message = code, message
        self.send_again = send_again or code == Code.UNAVAILABLE

    def as_json(self, key: str | None) -> dict[str, Any]:
        refusal = {"type": "refusal", "key": key, "code": self.code, "message": self.message}
        return refusal | {"send_again": True} if self.send_again else refusal


class Order(NamedTuple):
    """What a bidder states: a price or, in a two-way auction, a bid and an ask."""

    key: UUID
    capacity: Capacity
    appointer: str | None
    units: int
    price: Decimal | None = None
    bid: Decimal | None = None
    ask: Decimal | None = None
    version: int | None = None  # of the terms that were priced
    max_duplicates: int | None = None  # how many identical bids of the firm the bidder knows of
    is_release: bool = False  # of the held bid with this key, by a second person

    @property
    def content(self) -> tuple[object, ...]:
        """What is offered. Two bids with the same content are duplicates."""
        return self.capacity, self.appointer, self.units, self.price, self.bid, self.ask

    @classmethod
    def new(cls, *content: Any) -> "Order":
        return cls(uuid4(), *content)

    def parties(self, firm_id: str) -> set[str]:
        """The firms that may know of it while it has not won (DM Auction Rules 6.5)."""
        if self.appointer and self.capacity != Capacity.SELECTED:
            return {firm_id, self.appointer}
        return {firm_id}

    def offer_as_json(self) -> dict[str, Any]:
        """The key and the content, which is what a receipt repeats."""
        role = {"key": str(self.key), "capacity": self.capacity.value, "for": self.appointer}
        if self.price is None:
            return {**role, "units": self.units, "bid": f"{self.bid:.2f}", "ask": f"{self.ask:.2f}"}
        return {**role, "units": self.units, "price": f"{self.price:.2f}"}

    def as_json(self) -> dict[str, Any]:
        return {
            **self.offer_as_json(),
            **{name: value for name in CONDITIONS if (value := getattr(self, name)) is not None},
            **({"release": True} if self.is_release else {}),
        }


def key_of(body: Any) -> str | None:
    """The key as the client spelled it, which is how the answer must spell it."""
    key = body.get("key") if isinstance(body, dict) else None
    return key if isinstance(key, str) and KEY.fullmatch(key) else None


def read_order(body: Any) -> Order:
    """Raises BidRefused with the code `malformed`. A null stands for a key's default."""
    if not isinstance(body, dict):
        raise _malformed("A bid is a JSON object.")
    if body.get("type", "bid") != "bid":
        raise _malformed('"type" must be "bid".')
    if unknown := body.keys() - KEYS:
        raise _malformed(f"The key {min(unknown)[:40]!a} is unknown.")
    if (key := key_of(body)) is None:
        raise _malformed('"key" must be a UUID that you make up for this bid.')
    if body.get("affirm") is not True:
        raise _malformed('"affirm" must be true: each bid repeats your representations.')
    units = _whole_number(body, "units", least=1) or 1
    price, bid, ask = _amount(body, "price"), _amount(body, "bid"), _amount(body, "ask")
    if not is_one_quote(price=price, bid=bid, ask=ask):
        raise _malformed('Give either "price" or, in a two-way auction, both "bid" and "ask".')
    version = _whole_number(body, "version", least=1)
    max_duplicates = _whole_number(body, "max_duplicates", least=0)
    if not isinstance(is_release := body.get("release"), bool | None):
        raise _malformed('"release" must be true or false.')
    conditions = version, max_duplicates
    return Order(UUID(key), *_role(body), units, price, bid, ask, *conditions, bool(is_release))


def is_one_quote(*, price: Decimal | None, bid: Decimal | None, ask: Decimal | None) -> bool:
    is_one_way = price is not None and bid is None and ask is None
    is_two_way = price is None and bid is not None and ask is not None
    return is_one_way or is_two_way


def _role(body: dict[str, Any]) -> tuple[Capacity, str | None]:
    name, appointer = body.get("capacity"), body.get("for")
    if name is None:
        name = "mandatory"
    if not isinstance(name, str) or name not in CAPACITIES:
        raise _malformed(f'"capacity" must be one of {", ".join(CAPACITIES)}.')
    capacity = CAPACITIES[name]
    if capacity.is_appointed and not (isinstance(appointer, str) and appointer):
        raise _malformed(f'In the capacity "{name}", "for" must name the appointer.')
    if not capacity.is_appointed and appointer is not None:
        raise _malformed(f'The capacity "{name}" has no appointer, so leave "for" out.')
    return capacity, appointer


def _whole_number(body: dict[str, Any], name: str, *, least: int) -> int | None:
    if (value := body.get(name)) is None:
        return None
    if type(value) is not int or not least <= value <= UNITS_LIMIT:
        raise _malformed(
            f'"{name}" must be a whole number from {least} to the limit of {UNITS_LIMIT:,}.'
        )
    return value


def _amount(body: dict[str, Any], name: str) -> Decimal | None:
    if (text := body.get(name)) is None:
        return None
    try:
        return read_decimal(text if isinstance(text, str) else "")
    except ValueError as error:
        raise _malformed(f'"{name}" {error}.') from None


def _malformed(message: str) -> BidRefused:
    return BidRefused(Code.MALFORMED, message)
