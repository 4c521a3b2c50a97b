"""Which columns of a table hold figures or dates, so that a page can align, group and sort them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from sheets import amounts, dates
from sheets.amounts import NumberFormat
from sheets.dates import DateOrder
from sheets.roles import TENOR, words_of

_PLAIN = re.compile(r"(-?)([1-9][0-9]{3,})(\.[0-9]+)?")
_DAYS = {"D": 1, "W": 7, "M": 30, "Y": 365}
_CODE_WORDS = {"id", "no", "nr", "number", "ref", "code", "account", "version", "trade", "isin"}
_DATE_WORDS = {"date", "year", "month", "maturity", "expiry"}


@dataclass(frozen=True)
class ColumnStyle:
    """How a column writes its numbers and dates."""

    is_figure: bool
    is_grouped: bool
    number_format: NumberFormat | None
    date_order: DateOrder | None

    @classmethod
    def of(cls, name: str, sample: Sequence[str]) -> "ColumnStyle":
        cells = {cell.removesuffix("%") for cell in sample} - {""}
        numbers = [cell for cell in cells if amounts.readings(cell)]
        is_code = not (_CODE_WORDS | _DATE_WORDS).isdisjoint(words_of(name)[-1:]) or any(
            re.match(r"0\d", cell) for cell in numbers
        )
        is_figure = not is_code and len(numbers) * 2 > len(cells)
        number_format = amounts.detect_number_format(numbers)
        # Beside a decimal comma or an unexplained 1.250, a grouping comma would mislead.
        has_marks = any("," in cell or "." in cell for cell in numbers)
        is_grouped = is_figure and (number_format is NumberFormat.POINT or not has_marks)
        date_order = None if is_figure else dates.detect_date_order(cells)
        return cls(is_figure, is_grouped, number_format, date_order)

    def shown(self, cell: str) -> str:
        """The cell with its thousands grouped. No digit is changed."""
        if (
            self.is_grouped
            and len(cell) <= amounts.MAX_LENGTH
            and (match := _PLAIN.fullmatch(cell))
        ):
            return f"{match[1]}{int(match[2]):,}{match[3] or ''}"
        return cell

    def sort_key(self, cell: str) -> tuple[int, Decimal | int, str]:
        """Numbers, then dates, then tenors such as 6M, then text, in which T2 precedes T10."""
        if numbers := amounts.readings(cell.removesuffix("%")):
            preferred = numbers.get(self.number_format or NumberFormat.POINT)
            return 0, next(iter(numbers.values())) if preferred is None else preferred, ""
        if tenor := TENOR.fullmatch(cell):
            return 2, int(tenor[1]) * _DAYS[tenor[2].upper()], ""
        if days := dates.readings(cell):
            day = days.get(self.date_order or DateOrder.DAY_FIRST) or next(iter(days.values()))
            return 1, day.toordinal(), cell
        return 3, 0, re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), cell.casefold())


def sorted_positions(name: str, cells: Sequence[str], *, descending: bool) -> list[int]:
    """The rows in the order of this column. Ties keep their order, and empty cells come last."""
    distinct = list(dict.fromkeys(filter(None, cells)))
    style = ColumnStyle.of(name, distinct[:2000])
    ranks = {
        cell: n for n, cell in enumerate(sorted(distinct, key=style.sort_key, reverse=descending))
    }
    return sorted(range(len(cells)), key=lambda index: ranks.get(cells[index], len(ranks)))
