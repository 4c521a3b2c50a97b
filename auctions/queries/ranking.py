"""An unsealed auction's bids in order, for staff."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from auctions.models import Auction, Bid
from auctions.queries import access, price_checks
from auctions.queries.rulebook_inputs import rulebook_auction
from participants.models import Person
from rulebook import bidding, conduct, loss
from rulebook.money import amount, cents


@dataclass(frozen=True, kw_only=True)
class Ranked:
    bid: Bid
    rank: int | None  # None if it is void, or its spread too wide
    price: Decimal  # for one unit of the real portfolio
    units_won: int
    gap: Fraction | None  # below the winner, in margins
    distances: list[str]  # a winner's, from each benchmark
    is_outlier: bool

    @property
    def bid_class(self) -> conduct.BidClass | None:
        return None if self.gap is None else conduct.classify(self.gap)[0]

    @property
    def margins_below(self) -> Decimal | None:
        return None if self.gap is None else amount(round(self.gap * 100))


@dataclass(frozen=True, kw_only=True)
class Ranking:
    rows: list[Ranked]
    classes: dict[str, conduct.BidClass]
    units_sold: int
    proceeds: Decimal  # in the fund's currency; below 0, the clearing house pays
    has_benchmark: bool

    @property
    def outliers(self) -> list[Ranked]:
        return [row for row in self.rows if row.is_outlier]


def ranking(viewer: Person, auction: Auction) -> Ranking | None:
    if not (viewer.is_staff and auction.is_unsealed):
        return None
    inputs = rulebook_auction(auction)
    stored = {str(bid.id): bid for bid in access.bids(viewer, auction)}
    valid = bidding.ranked(inputs)
    ranks = {bid.id: rank for rank, bid in enumerate(valid, 1)}
    won = {bid.id: units for bid, units in bidding.fills(inputs)}
    benchmarks = price_checks.benchmarks(auction)
    rows = []
    for bid in [*valid, *(bid for bid in inputs.bids if bid.id not in ranks)]:
        gap = None
        if auction.margin and bid.id in ranks:
            gap = Fraction(cents(valid[0].price) - cents(bid.price), cents(auction.margin))
        compared_with = benchmarks if bid.id in won else []
        rows.append(
            Ranked(
                bid=stored[bid.id],
                rank=ranks.get(bid.id),
                price=bid.price,
                units_won=won.get(bid.id, 0),
                gap=gap,
                distances=[each.distance(bid.price) for each in compared_with],
                is_outlier=any(each.is_far_from(bid.price) for each in compared_with),
            )
        )
    return Ranking(
        rows=rows,
        has_benchmark=bool(benchmarks),
        classes=dict(sorted(conduct.classes(inputs, rules=auction.case.rules).items())),
        units_sold=sum(won.values()),
        proceeds=amount(loss.proceeds(inputs)),
    )
