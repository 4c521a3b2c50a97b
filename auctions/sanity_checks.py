"""Whether a bid looks like a typing error. Only the firm's own bids are ever compared."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from statistics import median_low

from auctions import wording
from auctions.orders import Order
from core.render import formatting

FAR = 5
TINY = 1000


def doubts(
    order: Order,
    *,
    others: Sequence[Order],
    margin: Decimal | None,
    nominal: Decimal | None,
    currency: str,
) -> Iterator[str]:
    if order.bid is not None and order.ask is not None and order.bid > order.ask:
        yield "Your bid is above your ask, so you would lose on either side."
    if nominal and order.price is not None and not nominal / FAR <= order.price <= nominal * FAR:
        yield (
            f"A unit is {formatting.money(nominal, currency)} of nominal, and this price is "
            f"{wording.percent_of(order.price, nominal)} of that."
        )
    if duplicates := sum(other.content == order.content for other in others):
        bids = "another bid" if duplicates == 1 else f"{duplicates} other bids"
        yield f"Your firm has {bids} just like this one. This one would stand as well."
    for position, (side, price) in enumerate(wording.sides(order)):
        subject = f"The price {side}".strip()
        size = price.copy_abs()
        if margin and not margin / TINY <= size <= margin * FAR:
            relation = f"over {FAR} times" if size > margin else "under a thousandth of"
            yield (
                f"{subject} is {relation} the unit's margin of "
                f"{formatting.money(margin, currency)}."
            )
        usual = [wording.sides(other)[position][1] for other in others]
        if not usual:
            continue
        if all(price * other < 0 for other in usual):
            here, there = ("pay", "receive") if price > 0 else ("receive", "pay")
            action = f"{here} {side}".strip()
            yield f"Here you {action}, but in your other bids you {there}."
        typical = median_low(other.copy_abs() for other in usual)
        if size > typical * FAR or typical > size * FAR:
            yield (
                f"{subject} is far from your other bids, of {formatting.money(typical, currency)}."
            )
