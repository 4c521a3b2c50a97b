"""The auctions that a drill can hold, each with made-up terms and a made-up portfolio."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import models

from auctions.operations.portfolios import File, Source
from core.render.formatting import money
from drills import books
from drills.bidders import BOND_UNIT, PricingTerms
from drills.scenarios import roughly
from participants.models import Group
from rulebook.duties import bonds_minimum_units
from rulebook.formats import FORMATS, Kind

RISK_TO_FUND = Decimal("0.04")
HEDGE_MINIMUM = 2


class Format(models.TextChoices):
    HEDGING = "hedging", "Hedging"
    SINGLE = "single", "Single-unit"
    MULTI = "multi", "Multi-unit"
    BONDS = "bonds", "Bonds"


class Lot(NamedTuple):
    group: Group
    format: Format

    @property
    def kind(self) -> Kind:
        return FORMATS[self.format].kind


@dataclass(frozen=True, kw_only=True)
class Design:
    terms: dict[str, Any]
    duties: dict[str, int]
    source: Source


def design(lot: Lot, *, sizes: Mapping[str, Decimal], fund: Decimal) -> Design:
    """`sizes` are those of the Members with a duty, and `fund` is all that the group requires."""
    name, risk = f"{lot.format.label} auction: {lot.group}", fund * RISK_TO_FUND
    units = 2 * max(1, len(sizes))
    shares = bonds_minimum_units(sizes, units=units)
    duties = {member: share.units for member, share in shares.items()}
    terms: dict[str, Any]
    match lot.format:
        case Format.HEDGING:
            units, duties = units * 2 // 3, dict.fromkeys(sizes, HEDGE_MINIMUM)
            terms, table = {"max_spread": roughly(risk / 4 / units)}, books.hedges()
        case Format.SINGLE:
            units, duties = 1, dict.fromkeys(sizes, 1)
            terms, table = {"margin": roughly(risk)}, books.swaps()
        case Format.MULTI:
            terms, table = {"max_spread": roughly(risk / units)}, books.futures()
        case Format.BONDS:
            terms, table = {}, books.bond(BOND_UNIT)
    pricing = PricingTerms(name=name, kind=lot.kind, **terms)
    file = File("made-up portfolio.csv", table)
    return Design(
        terms=terms | {"name": name, "units": units, "note": _guide(pricing)},
        duties=duties,
        source=Source(file, quantity_column="Quantity" if pricing.format.is_two_way else ""),
    )


def _guide(terms: PricingTerms) -> str:
    """The price level that simulated bidders use. A made-up portfolio has no market to ask."""
    if terms.format.is_two_way:
        price = "quotes a bid below 0 and an ask above it, about half the maximum spread apart"
    elif terms.value:
        price = f"pays about {money(terms.value - terms.risk / 2)} for a unit"
    else:
        price = f"asks to receive about {money(terms.risk / 2)} for taking it"
    worth = money(terms.value) if terms.value else "nothing"
    return (
        f"The portfolio is made up. At the market a unit is worth {worth}. A keen bidder {price}."
    )
