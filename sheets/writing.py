"""Tables as CSV and XLSX, in which no user's text can act as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache

from sheets import limits, xlsx_package
from sheets.faults import refusal

Cell = str | int | Decimal | date | None

_FORMULA = re.compile(r"\s*[-=+@\uff0b\uff0d\uff1d\uff20]|[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-[.,]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+|%)?")
_PLAIN_NUMBER = re.compile(r"(?!-[0.]*$)-?(0|[1-9][0-9]*)(?:\.([0-9]+))?")


def write_csv(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with commas. Text that could run as a formula gets an apostrophe in front."""
    output = io.BytesIO()
    text = io.TextIOWrapper(output, encoding="utf-8", newline="")
    # Quotation marks keep a reader from taking a semicolon or a tab for the separator.
    doubtful = len(columns) == 1 or re.search("[;\t|]", "".join(columns))
    writer = csv.writer(text, quoting=csv.QUOTE_ALL if doubtful else csv.QUOTE_MINIMAL)
    writer.writerow(map(_escaped, columns))
    writer.writerows(map(_escaped, row) for row in rows)
    text.flush()
    data = output.getvalue()
    # Excel needs the mark to read accents, but some simple parsers fail on it.
    return data if data.isascii() else "\ufeff".encode() + data


def write_xlsx(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """A workbook whose bytes depend on the cells alone. A full sheet continues on the next."""
    _require_fit(columns, row=1)
    header = [xlsx_package.text_cell(name, header=True) for name in columns]
    return xlsx_package.build(header, _xlsx_rows(rows))


def _as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Decimal):
        return f"{cell if cell else cell.copy_abs():f}"
    return "" if cell is None else str(cell)


def _escaped(cell: Cell) -> str:
    text = _as_text(cell)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def _xlsx_rows(rows: Iterable[Sequence[Cell]]) -> Iterator[list[str]]:
    remembered = lru_cache(maxsize=4096)(_xlsx_cell)
    for number, row in enumerate(rows, 2):
        texts = [cell if type(cell) is str else _as_text(cell) for cell in row]
        _require_fit(texts, row=number)
        yield [
            xlsx_package.date_cell(cell)
            if type(cell) is date and cell >= xlsx_package.FIRST_DAY
            else remembered(text)
            for cell, text in zip(row, texts, strict=True)
        ]


def _xlsx_cell(text: str) -> str:
    """A plain number is stored as one, unless a spreadsheet would lose some of its digits."""
    if number := _PLAIN_NUMBER.fullmatch(text):
        decimals = len(number[2] or "")
        if len(number[1]) + decimals <= xlsx_package.NUMBER_DIGITS:
            return xlsx_package.number_cell(text, decimals=decimals)
    return text and xlsx_package.text_cell(text)


def _require_fit(texts: Sequence[str], *, row: int) -> None:
    if len(texts) > limits.MAX_COLUMNS:
        raise refusal(limits.TOO_MANY_COLUMNS, row=row)
    longest = max(texts, key=len, default="")
    if len(longest) > limits.MAX_CELL_LENGTH:
        raise refusal(limits.CELL_TOO_LONG, row=row, column=f"Column {texts.index(longest) + 1}")


WRITERS = {"csv": write_csv, "xlsx": write_xlsx}
