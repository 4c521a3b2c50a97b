"""A table's columns, and what each holds for a row."""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.utils import timezone
from django.utils.safestring import SafeString

from core.render.formatting import format_amount, number
from sheets.writing import Cell as ExportedCell

# Cells are our own markup, in which the template engine has escaped every "<" of a user's text.
_NOT_CONTENT = re.compile(r'<span class="unseen">.*?</span>|<(button|select)\b.*?</\1>', re.DOTALL)
_BLOCK_TAG = re.compile(r"</?(?:small|div|p|li|br|summary|dt|dd)\b[^>]*>")
_TAG = re.compile(r"<[^>]*>")
_BADGE = re.compile(r'<span class="badge[^>]*>(.*?)</span>', re.DOTALL)
_FIGURE = re.compile(r"(?:[A-Z]{3} )?(-?[0-9][0-9,]*(?:\.[0-9]+)?)%?")
_DIGITS = re.compile(r"([0-9]{1,30})")


@dataclass(frozen=True, kw_only=True)
class Column:
    title: str
    is_header: bool = False  # It names the row.
    is_numeric: bool = False
    has_filter: bool = False
    has_total: bool = False
    is_control: bool = False  # It holds buttons or fields: nothing to sort, find or export.
    css_class: str = ""
    order_by: str = ""  # A field by which the database can sort.


@dataclass(frozen=True, kw_only=True)
class Cell:
    """One cell's text and values. Only those that were asked for are filled in."""

    markup: SafeString = SafeString()  # noqa: RUF009
    value: Any = None
    sort_value: Any = None

    @property
    def text(self) -> str:
        return _text_of(self.markup)

    @property
    def choices(self) -> list[str]:
        """What a filter offers for it: its values, its badge, or its text before small print."""
        if isinstance(self.value, list):
            return [str(each) for each in self.value]
        if self.value:
            return [str(self.value)]
        badge = _BADGE.search(self.markup)
        return [_text_of(badge[1] if badge else self.markup.partition("<small")[0])]

    @property
    def sort_key(self) -> tuple[int, Any]:
        """Text, then figures, days and times. In text, `M2` comes before `M10`."""
        value = self.value if self.sort_value is None else self.sort_value
        if isinstance(value, int | Decimal | Fraction):
            return 1, value
        if isinstance(value, datetime):
            return 3, value
        if isinstance(value, date):
            return 2, value
        text = str(value) if value and not isinstance(value, list) else self.text
        if figure := _FIGURE.fullmatch(text):
            return 1, Decimal(figure[1].replace(",", ""))
        parts = _DIGITS.split(text.casefold())
        natural = [int(part) if index % 2 else part for index, part in enumerate(parts)]
        return 0, natural

    @property
    def exported(self) -> ExportedCell:
        if isinstance(self.value, datetime):
            return timezone.localtime(self.value).isoformat()
        if isinstance(self.value, int | Decimal | date):
            return self.value
        return "; ".join(self.choices) if isinstance(self.value, list) else self.text


# Evaluates one row, in the columns at these positions.
ReadRow = Callable[[Any, list[int]], list[Cell]]


def _text_of(markup: str) -> str:
    content = _BLOCK_TAG.sub(" ", _NOT_CONTENT.sub("", markup))
    return " ".join(html.unescape(_TAG.sub("", content)).split())


def total_of(values: list[Any]) -> str:
    figures = [value for value in values if isinstance(value, int | Decimal)]
    is_money = any(isinstance(figure, Decimal) for figure in figures)
    return format_amount(sum(figures)) if is_money else number(sum(figures))
