"""What a simulated bidder does. It follows from the seed and from what any invitee is told."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from random import Random

from rulebook.formats import AuctionFormat, Kind
from rulebook.money import amount, cents

EXPIRY = 1000
"""Times within an auction are in thousandths of its length."""

BOND_UNIT = Decimal(1_000_000)
USUAL_RISK = Decimal(10_000)


class Temperament(StrEnum):
    KEEN = "keen"
    CAUTIOUS = "cautious"
    LATE = "late"
    ABSENT = "absent"
    SHORT = "short"
    WIDE = "wide"


@dataclass(frozen=True, kw_only=True)
class Behaviour:
    """Each range is in thousandths: of the auction's length, the risk, or the maximum spread."""

    description: str
    weight: int
    when: tuple[int, int] | None
    charge: tuple[int, int] = (1250, 1750)
    spread: tuple[int, int] = (700, 1000)


# Against a keen winner, the charges make a keen bid sufficient, a cautious one medium, and a
# wide one insufficient (FCM Default Rules 4.3.3).
BEHAVIOURS = {
    Temperament.KEEN: Behaviour(
        description="Bids early and well, for twice its minimum",
        weight=30,
        when=(20, 250),
        charge=(300, 700),
        spread=(300, 600),
    ),
    Temperament.CAUTIOUS: Behaviour(
        description="Bids for its minimum, at a safe price", weight=36, when=(250, 700)
    ),
    Temperament.LATE: Behaviour(
        description="Bids in the last moments, and often misses the deadline",
        weight=10,
        when=(850, 1070),
        charge=(700, 1250),
    ),
    Temperament.ABSENT: Behaviour(description="Never turns up", weight=8, when=None),
    Temperament.SHORT: Behaviour(
        description="Bids for half its minimum", weight=8, when=(250, 700)
    ),
    Temperament.WIDE: Behaviour(
        description="Quotes too wide a spread or, one-way, a price far off",
        weight=8,
        when=(250, 700),
        charge=(2300, 3000),
        spread=(1100, 1800),
    ),
}


@dataclass(frozen=True, kw_only=True)
class PricingTerms:
    """The terms from which a price is made."""

    name: str
    kind: Kind
    margin: Decimal | None = None
    max_spread: Decimal | None = None

    @property
    def format(self) -> AuctionFormat:
        return AuctionFormat.of(self.kind, margin=self.margin, max_spread=self.max_spread)

    @property
    def value(self) -> Decimal:
        """One unit at the market. Bonds are at par, and derivatives have been marked to it."""
        return BOND_UNIT if self.format.sells_bonds else Decimal(0)

    @property
    def risk(self) -> Decimal:
        return self.margin or USUAL_RISK


@dataclass(frozen=True, kw_only=True)
class Quote:
    units: int
    price: Decimal | None = None
    bid: Decimal | None = None
    ask: Decimal | None = None


def assign_temperaments(firm_ids: Sequence[str], *, seed: int) -> dict[str, Temperament]:
    """The first six firms have one temperament each, so even a small drill shows them all."""
    random, kinds = Random(f"{seed}/temperaments"), list(Temperament)
    first = kinds[: len(firm_ids)]
    random.shuffle(first)
    weights = [BEHAVIOURS[kind].weight for kind in kinds]
    rest = random.choices(kinds, weights, k=len(firm_ids) - len(first))
    return dict(zip(firm_ids, first + rest, strict=True))


@dataclass(frozen=True)
class Bidder:
    firm_id: str
    temperament: Temperament
    seed: int

    def when(self, terms: PricingTerms) -> int | None:
        """When it bids, in thousandths of the bidding time, or None if it never does."""
        span = BEHAVIOURS[self.temperament].when
        if span is None:
            return None
        return self._draw(terms, "when", span, of=EXPIRY)

    def quote(self, terms: PricingTerms, *, minimum_units: int) -> Quote:
        behaviour, units = BEHAVIOURS[self.temperament], self._units(terms, minimum_units)
        if terms.max_spread is None:
            charge = self._draw(terms, "charge", behaviour.charge, of=cents(terms.risk))
            return Quote(units=units, price=amount(cents(terms.value) - charge))
        # Symmetric about the market, so that it does not matter which side bidders are shown.
        half = self._draw(terms, "spread", behaviour.spread, of=cents(terms.max_spread)) // 2
        return Quote(units=units, bid=amount(-half), ask=amount(half))

    def _units(self, terms: PricingTerms, minimum: int) -> int:
        if terms.format.is_single_unit:
            return 1
        wanted = {Temperament.KEEN: 2 * minimum, Temperament.SHORT: minimum // 2}
        return max(1, wanted.get(self.temperament, minimum))

    def _draw(self, terms: PricingTerms, what: str, span: tuple[int, int], *, of: int) -> int:
        random = Random(f"{self.seed}/{self.firm_id}/{terms.name}/{what}")
        return random.randint(of * span[0] // 1000, of * span[1] // 1000)
