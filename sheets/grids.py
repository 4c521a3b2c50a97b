"""A sheet's filled rows, trimmed and within the limits, before the header is known."""

import gc
import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from sheets import limits
from sheets.faults import refusal

_SHARED_TEXTS = 10_000
_EDGES = " \t\r\n\u200b\u200e\u200f\u2060\ufeff"
_HARD_SPACES = re.compile("[\u00a0\u2007\u202f]")


class StoredNumber(str):
    """A workbook's number cell. Its point is a decimal point, whatever the person chose."""

    __slots__ = ()


class FormattedNumber(StoredNumber):
    """A number cell as its format shows it, with the number that it stores and its currency."""

    __slots__ = ("currency", "number")
    currency: str
    number: str


class Doubt(StrEnum):
    """Why a workbook cell's value may not be the one meant."""

    MERGED = "merged"  # it repeats the cell above, with which it is merged
    UNCALCULATED = "uncalculated"
    ZERO_RESULT = "zero result"  # a formula gives 0, in a workbook that asks to be calculated


class DoubtfulCell(NamedTuple):
    doubt: Doubt
    row: int
    position: int
    reference: str


@dataclass(frozen=True)
class Grid:
    """Rows of any length. `numbers` has each one's place in the file, where empty rows count.

    `extras` says what else the sheet's workbook holds, such as comments.
    """

    name: str
    rows: list[list[str]] = field(default_factory=list)
    numbers: "array[int]" = field(default_factory=lambda: array("L"))
    doubtful: list[DoubtfulCell] = field(default_factory=list)
    extras: list[str] = field(default_factory=list)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause garbage collection. Rows hold no cycles, and it took a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@collector_paused()
def collect(numbered_rows: Iterable[tuple[int, list[str]]], *, name: str = "") -> Grid:
    """Trim every cell, leave out empty rows, and stop at the first limit that is passed."""
    grid = Grid(name)
    width = room = 0
    # Portfolios repeat most of their values: one object for each saves most of the memory.
    shared: dict[str, str] = {}
    for number, raw in numbered_rows:
        if len(raw) > limits.MAX_COLUMNS:
            if "".join(raw[limits.MAX_COLUMNS :]).strip():
                raise refusal(limits.TOO_MANY_COLUMNS, row=number)
            del raw[limits.MAX_COLUMNS :]
        text = "".join(raw)
        if len(text) > limits.MAX_CELL_LENGTH and max(map(len, raw)) > limits.MAX_CELL_LENGTH:
            raise refusal(limits.CELL_TOO_LONG, row=number)
        if len(shared) > _SHARED_TEXTS:
            shared.clear()
        row = list(map(shared.setdefault, raw, map(str.strip, raw)))
        if not text.isascii():
            row = [cell if cell.isascii() else _tidy(cell) for cell in row]
        if not any(row):
            continue
        # Trimming and sharing lose a number cell's type. Only workbooks name their sheets.
        if name:
            row = [a if isinstance(a, StoredNumber) else b for a, b in zip(raw, row, strict=True)]
        grid.rows.append(row)
        grid.numbers.append(number)
        if len(row) > width or len(grid.rows) > room:
            width = max(width, len(row))
            room = min(limits.MAX_ROWS, limits.MAX_CELLS // width)
            check_size(rows=len(grid.rows), columns=width)
    return grid


def check_size(*, rows: int, columns: int) -> None:
    """Refuse a sheet that is too large even if a header and a title are among its rows."""
    if rows > limits.MAX_ROWS + limits.MAX_ROWS_ABOVE_HEADER + 1:
        raise refusal(limits.TOO_MANY_ROWS)
    if rows * columns > limits.MAX_CELLS:
        raise refusal(limits.TOO_MANY_CELLS)


def filled(row: list[str]) -> int:
    """How many of a row's cells hold something."""
    return len(row) - row.count("")


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", _HARD_SPACES.sub(" ", cell)).strip(_EDGES)
