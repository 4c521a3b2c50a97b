"""Tables as CSV and XLSX, in which nobody's text can act as a formula."""

import csv
import io
import re
import tempfile
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from typing import Any

import xlsxwriter

from sheets import limits
from sheets.faults import refusal

Cell = str | int | Decimal | date | None

SHEET_ROWS = 1_048_576
# A spreadsheet keeps this many digits of a number, so a longer one is written as text.
SHEET_DIGITS = 15

_FORMULA = re.compile(r"\s*[-=+@\uff0b\uff0d\uff1d\uff20]|[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-[.,]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+|%)?")
_PLAIN_NUMBER = re.compile(r"(?!-[0.]*$)-?(0|[1-9][0-9]*)(?:\.([0-9]+))?")
_CREATED = datetime(2000, 1, 1, tzinfo=UTC)
# Spreadsheet programs disagree about earlier days.
_FIRST_DAY = date(1900, 3, 1)


def write_csv(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with commas. Text that could run as a formula gets an apostrophe in front."""
    output = io.BytesIO()
    text = io.TextIOWrapper(output, encoding="utf-8", newline="")
    # Quotation marks keep a reader from taking a semicolon or a tab for the separator.
    doubtful = len(columns) == 1 or re.search("[;\t|]", "".join(columns))
    writer = csv.writer(text, quoting=csv.QUOTE_ALL if doubtful else csv.QUOTE_MINIMAL)
    writer.writerow(map(_defused, columns))
    writer.writerows(map(_defused, row) for row in rows)
    text.flush()
    data = output.getvalue()
    # Excel needs the mark to read accents, and simple parsers are happier without it.
    return data if data.isascii() else "\ufeff".encode() + data


def write_xlsx(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """A workbook whose bytes depend on the cells alone. A full sheet continues on the next."""
    if len(columns) > limits.MAX_COLUMNS:
        raise refusal(limits.TOO_MANY_COLUMNS)
    output = io.BytesIO()
    with tempfile.TemporaryDirectory() as scratch:
        options = {"constant_memory": True, "tmpdir": scratch}
        with xlsxwriter.Workbook(output, options) as workbook:
            workbook.set_properties({"created": _CREATED})
            writer = _SheetWriter(workbook, columns)
            for row in rows:
                writer.append(row)
    return output.getvalue()


def _as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Decimal):
        return f"{cell if cell else cell.copy_abs():f}"
    return "" if cell is None else str(cell)


def _defused(cell: Cell) -> str:
    text = _as_text(cell)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


class _SheetWriter:
    def __init__(self, workbook: Any, columns: Sequence[str]) -> None:
        self.workbook = workbook
        self.columns = columns
        self.bold = workbook.add_format({"bold": True})
        self.style = cache(lambda code: workbook.add_format({"num_format": code}))
        self._start_sheet()

    def append(self, row: Sequence[Cell]) -> None:
        if len(row) > limits.MAX_COLUMNS:
            raise refusal(limits.TOO_MANY_COLUMNS)
        if self.index == SHEET_ROWS - 1:
            self._start_sheet()
        self.index += 1
        for position, cell in enumerate(row):
            if text := _as_text(cell):
                self._write(position, cell, text)

    def _start_sheet(self) -> None:
        self.sheet = self.workbook.add_worksheet()
        self.sheet.freeze_panes(1, 0)
        self.index = 0
        for position, name in enumerate(self.columns):
            self.sheet.set_column(position, position, min(max(len(name) + 2, 18), 40))
            self._write_text(position, name, self.bold)

    def _write(self, position: int, cell: Cell, text: str) -> None:
        number = _PLAIN_NUMBER.fullmatch(text)
        if number and len(number[1]) + len(decimals := number[2] or "") <= SHEET_DIGITS:
            code = f"0.{'0' * len(decimals)}" if decimals else "0"
            self.sheet.write_number(self.index, position, Decimal(text), self.style(code))
        elif type(cell) is date and cell >= _FIRST_DAY:
            self.sheet.write_datetime(self.index, position, cell, self.style("yyyy-mm-dd"))
        else:
            self._write_text(position, text, self.style("@"))

    def _write_text(self, position: int, text: str, style: Any) -> None:
        if len(text) > limits.MAX_CELL_LENGTH:
            raise refusal(limits.CELL_TOO_LONG, row=self.index + 1, column=f"Column {position + 1}")
        if text.startswith("<r>") and text.endswith("</r>"):
            # The library would take this for its own markup, and copy it into the file unescaped.
            self.sheet.write_rich_string(self.index, position, text[0], text[1], text[2:], style)
        else:
            self.sheet.write_string(self.index, position, text, style)
