"""The field for a price: an amount or, for a bond, a percentage of the nominal."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django import forms

from auctions.models import Auction
from core.web.forms import AmountField
from rulebook.money import amount, cents, round_half_away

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


def price_field(auction: Auction, nominal: Decimal | None) -> forms.Field:
    if nominal:
        return PercentField(label="Per cent of nominal", nominal=nominal)
    each = "" if auction.format.is_single_unit else " for each unit"
    return AmountField(label=f"{auction.currency}{each}", currency=auction.currency)
