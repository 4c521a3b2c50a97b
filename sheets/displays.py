"""Corrections from a workbook cell's stored value to what a person sees.

The workbook library gives an empty cell for `#N/A`, 7 for an id shown as `007`, and 0.05 for `5%`.
"""

from collections.abc import Callable
from decimal import Decimal

from sheets.amounts import format_number

Stored = str | int | float
Display = Callable[[Stored], Stored]
# By row and then column, both counted from 0.
Displays = dict[int, dict[int, Display]]


def instead(text: str) -> Display:
    return lambda _: text


def with_leading_zeros(value: Stored, *, digits: int) -> Stored:
    return f"{value:0{digits}}" if isinstance(value, int) and value >= 0 else value


def as_percentage(value: Stored) -> str:
    if isinstance(value, str):
        return value
    return f"{format_number(Decimal(f'{value:.15g}').scaleb(2))}%"
