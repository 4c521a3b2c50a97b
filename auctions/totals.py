"""What several bids come to, if all of them win."""

from collections.abc import Iterable
from decimal import MAX_PREC, Decimal, localcontext
from typing import NamedTuple

from auctions import wording
from auctions.orders import Order


class Total(NamedTuple):
    currency: str
    side: str
    amount: Decimal  # Positive: the bidder pays.
    units: int


def totals(orders: Iterable[tuple[str, Order]]) -> list[Total]:
    """One for each currency and side. Each order comes with its currency."""
    found: dict[tuple[str, str], Total] = {}
    with localcontext(prec=MAX_PREC):
        for currency, order in orders:
            for side, price in wording.sides(order):
                so_far = found.get((currency, side), Total(currency, side, Decimal(0), 0))
                found[currency, side] = so_far._replace(
                    amount=so_far.amount + price * order.units, units=so_far.units + order.units
                )
    return list(found.values())
