"""Corrections from a workbook cell's stored value to what a person sees.

The workbook library gives an empty cell for `#N/A`, 7 for an id shown as `007`, and 0.05 for `5%`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import TypedDict

from sheets.amounts import format_number
from sheets.grids import Doubt

Stored = str | int | float


class Formatted(TypedDict, total=False):
    """A number cell whose format matters: the text shown, the number stored, its currency."""

    text: str
    number: int | float
    currency: str


Display = Callable[[Stored], Stored | Formatted]
# By row and then column, both counted from 0.
Displays = dict[int, dict[int, Display]]


@dataclass(frozen=True)
class Doubted:
    """The display of a cell whose stored value may not be the one meant."""

    doubt: Doubt

    def __call__(self, value: Stored) -> Stored:
        return value


def instead(text: str) -> Display:
    return lambda _: text


def with_leading_zeros(value: Stored, *, digits: int) -> Stored:
    return f"{value:0{digits}}" if isinstance(value, int) and value >= 0 else value


def as_percentage(value: Stored) -> str:
    if isinstance(value, str):
        return value
    return f"{format_number(Decimal(f'{value:.15g}').scaleb(2))}%"


def in_currency(value: Stored, *, currency: str) -> Stored | Formatted:
    return value if isinstance(value, str) else {"number": value, "currency": currency}
