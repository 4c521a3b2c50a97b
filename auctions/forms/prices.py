"""The field for a price: an amount or, for a bond, a percentage of the nominal."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self
from uuid import UUID

import msgspec
from django import forms

from auctions.models import Auction
from core.web.forms import AmountField
from rulebook.money import amount, cents, round_half_away
from sheets.amounts import NumberFormat

# With at most three digits before it, a point or a comma can only be the decimal mark.
PERCENT = re.compile(r"([0-9]{1,3}(?:[.,][0-9]{1,6})?)\s*%?")


def read_percent(text: str) -> Decimal:
    if (match := PERCENT.fullmatch(text.strip())) is None:
        raise ValueError(
            "Enter the price in per cent of nominal, such as 98.75, with at most six decimals."
        )
    return Decimal(match[1].replace(",", "."))


class PercentField(forms.Field):
    """Takes a percentage, and cleans to the cash amount for one unit."""

    widget = AmountField.widget

    def __init__(self, *, nominal: Decimal, **options: Any) -> None:
        super().__init__(**options)
        self.nominal = nominal

    def to_python(self, value: object) -> Decimal | None:
        if not (text := str(value or "").strip()):
            return None
        try:
            percent = read_percent(text)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None
        return amount(round_half_away(cents(self.nominal) * Fraction(percent) / 100))


class Pricing(msgspec.Struct, frozen=True, array_like=True):
    """All that the reading of a typed price needs to know of an auction."""

    auction_id: UUID
    currency: str
    is_single_unit: bool
    nominal: Decimal | None
    max_spread: Decimal | None
    spread_exempt_roles: tuple[str, ...] = ()

    @classmethod
    def of(cls, auction: Auction, nominal: Decimal | None, *spread_exempt_roles: str) -> Self:
        terms = auction.currency, auction.format.is_single_unit, nominal, auction.max_spread
        return cls(auction.id, *terms, spread_exempt_roles)

    @property
    def is_two_way(self) -> bool:
        return self.max_spread is not None

    def field(self, usual_format: NumberFormat | None = None) -> forms.Field:
        if self.nominal:
            return PercentField(label="Per cent of nominal", nominal=self.nominal)
        each = "" if self.is_single_unit else " for each unit"
        field = AmountField(
            label=f"{self.currency}{each}", currency=self.currency, usual_format=usual_format
        )
        # A phone's keypad for decimals has no m or k.
        field.widget.attrs |= {"inputmode": "text", "autocapitalize": "off", "spellcheck": "false"}
        return field


def price_field(auction: Auction, nominal: Decimal | None) -> forms.Field:
    return Pricing.of(auction, nominal).field()
