"""What staff compare a winning price with, so that a plainly wrong one is not accepted."""

from dataclasses import dataclass
from decimal import Decimal

from auctions import wording
from auctions.models import Auction, ReferencePrice
from auctions.queries.portfolios import nominals
from core.render import formatting

TOLERANCE = Decimal("0.2")
"""A price further than this share from its benchmark is an outlier. See Reading 77."""


@dataclass(frozen=True)
class Benchmark:
    name: str
    price: Decimal
    tolerance: Decimal
    currency: str

    def is_far_from(self, price: Decimal) -> bool:
        return abs(price - self.price) > self.tolerance

    def distance(self, price: Decimal) -> str:
        """`USD 150,000.00 (1.25%) below the nominal`. Below is worse for the clearing house."""
        if not (gap := abs(price - self.price)):
            return f"Equal to {self.name}"
        size = formatting.money(gap, self.currency)
        if self.price:
            size += f" ({gap / abs(self.price):,.2%})"
        return f"{size} {'below' if price < self.price else 'above'} {self.name}"


def nominal_of(auction: Auction) -> Decimal | None:
    """Of one unit in a bonds auction, if its portfolio states one."""
    return nominals([auction]).get(auction.shown_id) or None


def reference_price(auction: Auction) -> ReferencePrice | None:
    """The latest for the present portfolio. It is for staff alone."""
    recorded = auction.reference_prices.filter(portfolio=auction.portfolio_id)
    return recorded.select_related("recorded_by").last()


def benchmarks(auction: Auction) -> list[Benchmark]:
    """The reference price and the nominal, as far as they exist."""
    found, currency = [], auction.currency
    if reference := reference_price(auction):
        # A derivatives portfolio may be worth about nothing, so its risk is the better measure.
        by_size = max(abs(reference.price) * TOLERANCE, auction.max_spread or Decimal(0))
        tolerance = auction.margin or by_size
        found.append(Benchmark("the reference price", reference.price, tolerance, currency))
    if nominal := nominal_of(auction):
        found.append(Benchmark("the nominal", nominal, nominal * TOLERANCE, currency))
    return found


def price_in_words(price: Decimal, auction: Auction, nominal: Decimal | None) -> str:
    words = wording.they(price, auction.currency)
    return f"{words} ({wording.percent_of(abs(price), nominal)} of nominal)" if nominal else words
