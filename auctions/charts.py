"""The geometry of the chart of ranked bids. The template only draws it."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from auctions import wording
from auctions.models import Auction
from auctions.queries.ranking import Ranked, Ranking
from rulebook.money import amount, cents
from rulebook.parameters import in_words

LEFT, RIGHT, TOP, BOTTOM = 190, 820, 24, 280
MOST_BIDS = 400
LABEL_WIDTH = 40
LINE_HEIGHT = 16


@dataclass(frozen=True)
class Step:
    """One bid: as wide as its units, and as high as its price."""

    row: Ranked
    start: int
    end: int
    y: int

    @property
    def x(self) -> int:
        return (self.start + self.end) // 2

    @property
    def has_label(self) -> bool:
        return self.end - self.start >= LABEL_WIDTH


@dataclass(frozen=True)
class Band:
    style: str
    label: str
    y: int
    height: int


@dataclass(frozen=True)
class Chart:
    steps: list[Step]
    bands: list[Band]
    ticks: list[tuple[int, str]]
    sold_until: int | None  # where the units on sale run out


def bid_chart(auction: Auction, ranking: Ranking) -> Chart | None:
    rows = [row for row in ranking.rows if row.rank][:MOST_BIDS]
    if not rows:
        return None
    best, worst = cents(rows[0].price), cents(rows[-1].price)
    margin = cents(auction.margin or Decimal(0))
    rules = auction.case.rules
    limits = [best - margin * Fraction(gap) for gap in (rules.sufficient_gap, rules.medium_gap)]
    lowest = min(Fraction(worst), limits[-1] - Fraction(margin, 2))
    span = Fraction(best - lowest) * Fraction(21, 20)

    def y(price: Fraction | int) -> int:
        return TOP + round((BOTTOM - TOP) * (best - price) / span) if span else TOP

    widths = [min(row.bid.units, auction.units) for row in rows]
    per_unit = Fraction(RIGHT - LEFT, max(sum(widths), auction.units))
    steps, units = [], 0
    for row, width in zip(rows, widths, strict=True):
        start, end = LEFT + round(units * per_unit), LEFT + round((units + width) * per_unit)
        steps.append(Step(row, start, end, y(cents(row.price))))
        units += width
    levels = [Fraction(worst), *(limits if margin else ()), Fraction(best)]
    marks = {y(price): round(price) for price in levels}
    is_crowded = any(0 < abs(y(worst) - y(price)) < LINE_HEIGHT for price in levels)
    if margin and is_crowded:
        del marks[y(worst)]
    edges = [TOP, *map(y, limits), BOTTOM]
    gaps = in_words(rules)
    names = [
        ("good", f"Sufficient: up to {gaps['sufficient_gap']}"),
        ("warn", f"Medium: up to {gaps['medium_gap']}"),
        ("bad", "Insufficient"),
    ]
    return Chart(
        steps=steps,
        bands=[
            Band(style, label, top, bottom - top)
            for (style, label), top, bottom in zip(names, edges, edges[1:], strict=False)
            if margin
        ],
        ticks=[(at, wording.they(amount(price), auction.currency)) for at, price in marks.items()],
        sold_until=None if margin else LEFT + round(auction.units * per_unit),
    )
