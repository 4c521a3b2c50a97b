"""Typed uploads: a layout declares the columns, and a file becomes records or a list of faults."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sheets import headers, reading
from sheets.amounts import NumberFormat, detect_number_format
from sheets.columns import PLACES, Column, Kind, parse_cell, spell
from sheets.dates import DateOrder, detect_date_order
from sheets.faults import AmbiguousError, Fault, SheetError, quoted
from sheets.grids import Grid, StoredNumber
from sheets.limits import MAX_ROWS_ABOVE_HEADER
from sheets.writing import write_csv

__all__ = [
    "Column",
    "Kind",
    "Layout",
    "Record",
    "Upload",
    "read_records",
    "read_upload",
    "template",
]

MAX_FAULTS = 1_000

_IN_EURO = re.compile(r"(?:[\s_(\[]+(?:in[\s_])?(?:EUR|€)[)\]]?)$", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """A kind of upload. No two rows may agree in all the columns that `key` names."""

    name: str
    title: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()


@dataclass(frozen=True)
class Record:
    """One row: `record["member_id"]`. It has a value for every column of its layout."""

    row: int
    values: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.values[name]


@dataclass(frozen=True)
class Upload:
    """A file's records, which of the layout's columns it had, and what was left out or assumed."""

    columns: list[Column]
    records: list[Record]
    notes: list[str]


def read_records(
    data: bytes,
    layout: Layout,
    *,
    number_format: NumberFormat | None = None,
    date_order: DateOrder | None = None,
) -> list[Record]:
    """Every row of the file, typed. Raises SheetError with all of its faults."""
    return read_upload(data, layout, number_format=number_format, date_order=date_order).records


def read_upload(
    data: bytes,
    layout: Layout,
    *,
    number_format: NumberFormat | None = None,
    date_order: DateOrder | None = None,
) -> Upload:
    """The records, with what a preview should say about them."""
    grids, notes = reading.read_grids(data, number=StoredNumber)
    found = [_Header.find(grid, layout) for grid in grids]
    complete = [header.grid for header in found if not header.missing]
    if complete:
        reading.only_sheet(complete)
    header = max(found, key=lambda header: (not header.missing, len(header.positions)))
    if faults := list(header.faults()):
        raise SheetError(faults)
    reading.require_rows(header.grid, header.index)
    records = _RowReader(header, number_format, date_order).read_all()
    notes += reading.skipped_sheets(grids, header.grid) + header.notes()
    return Upload(list(header.positions), records, notes)


def template(layout: Layout) -> bytes:
    """A CSV file to fill in: the header, and one row of examples."""
    columns = layout.columns
    return write_csv([c.title for c in columns], [[c.example for c in columns]])


@dataclass(frozen=True)
class _Header:
    """The row of a sheet that names most of a layout's columns."""

    grid: Grid
    layout: Layout
    index: int
    positions: dict[Column, list[int]]

    @classmethod
    def find(cls, grid: Grid, layout: Layout) -> "_Header":
        top = grid.rows[: MAX_ROWS_ABOVE_HEADER + 1]
        candidates = (cls(grid, layout, n, _positions(row, layout)) for n, row in enumerate(top))
        return max(candidates, key=lambda header: len(header.positions))

    @property
    def names(self) -> list[str]:
        return self.grid.rows[self.index]

    @property
    def missing(self) -> list[Column]:
        return [c for c in self.layout.columns if c.required and c not in self.positions]

    def faults(self) -> Iterator[Fault]:
        number = self.grid.numbers[self.index]
        names = ", ".join(map(quoted, list(filter(None, self.names))[:20]))
        for column in self.missing:
            message = f"The column is missing: the header has {names}. Add it, or rename it."
            yield Fault(number, column.title, message)
        for column, positions in self.positions.items():
            if len(positions) > 1:
                yield Fault(number, column.title, "The column appears more than once. Keep one.")

    def notes(self) -> list[str]:
        known = {positions[0] for positions in self.positions.values()}
        return headers.title_notes(self.grid, self.index) + [
            f"The column {quoted(name)} is not part of this upload, and was left out."
            for position, name in enumerate(self.names)
            if name and position not in known
        ]


def _positions(row: list[str], layout: Layout) -> dict[Column, list[int]]:
    """Where each column stands in a header. An alias counts only if the title is not there."""
    names = [headers.folded(_IN_EURO.sub("", name[:100])) for name in row]
    positions = {}
    for column in layout.columns:
        for spellings in ([column.title], column.aliases):
            wanted = set(map(headers.folded, spellings))
            if matches := [position for position, name in enumerate(names) if name in wanted]:
                positions[column] = matches
                break
    return positions


class _RowReader:
    def __init__(
        self, header: _Header, number_format: NumberFormat | None, date_order: DateOrder | None
    ) -> None:
        self.header = header
        self.number_formats = {
            column.name: number_format or detect_number_format(self._typed_cells(column))
            for column in header.positions
            if column.kind in PLACES
        }
        self.date_orders = {
            column.name: date_order or detect_date_order(self._typed_cells(column))
            for column in header.positions
            if column.kind is Kind.DATE
        }
        self.places = [
            (column, column.name, header.positions.get(column, [None])[0])
            for column in header.layout.columns
        ]
        self.first_rows: dict[tuple[str, ...], int] = {}

    def read_all(self) -> list[Record]:
        grid, start = self.header.grid, self.header.index
        records, faults = [], []
        for index, (number, row) in enumerate(zip(grid.numbers, grid.rows, strict=True)):
            record, found = self._read(number, row)
            if index < start and not found and any(map(headers.is_figure, row)) and _no_label(row):
                faults.append(Fault(number, None, "This row is above the header. Move it below."))
            elif index > start:
                records.append(record)
                faults += self._misfit(number, row, faulty=bool(found)) or found
                faults += self._repeats(record)
            if len(faults) > MAX_FAULTS:
                message = f"Reading stopped at row {number}. Correct these faults to see the rest."
                raise SheetError([*faults, Fault(None, None, message)])
        if faults:
            raise SheetError(faults)
        return records

    def _typed_cells(self, column: Column) -> Iterator[str]:
        """The cells that can show how the person writes, which a workbook's numbers cannot."""
        position = self.header.positions[column][0]
        for row in self.header.grid.rows[self.header.index + 1 :]:
            if position < len(row) and not isinstance(row[position], StoredNumber):
                yield row[position].removesuffix("%")

    def _read(self, number: int, row: list[str]) -> tuple[Record, list[Fault]]:
        values: dict[str, Any] = {}
        faults = []
        for column, name, position in self.places:
            text = row[position] if position is not None and position < len(row) else ""
            stored = isinstance(text, StoredNumber)
            try:
                values[name] = parse_cell(
                    str(text),
                    column,
                    number_format=NumberFormat.POINT if stored else self.number_formats.get(name),
                    date_order=self.date_orders.get(name),
                    currency=(column.in_row_currency and values.get("currency")) or "EUR",
                )
            except AmbiguousError as error:
                choice = "date order" if column.kind is Kind.DATE else "number format"
                message = f"{error.cause} Choose the {choice} and upload again."
                faults.append(Fault(number, column.title, message))
            except ValueError as error:
                faults.append(Fault(number, column.title, str(error)))
        return Record(number, values), faults

    def _misfit(self, number: int, row: list[str], *, faulty: bool) -> list[Fault]:
        """The fault of a row that is no record at all, which explains those of its cells."""
        names = self.header.names
        stray = [cell for n, cell in enumerate(row) if cell and (n >= len(names) or not names[n])]
        if headers.is_total(row):
            message = "This looks like a row of totals. Delete it."
        elif faulty and row == names:
            message = "This row repeats the header. Delete it."
        elif faulty and number == self._first_number() and headers.is_units(row):
            message = "This looks like a row of units below the header. Delete it."
        elif stray:
            message = (
                f"{quoted(stray[0])} stands in a column with no name. Name the column, or, if a "
                "separator has split a value, put that value in quotation marks."
            )
        else:
            return []
        return [Fault(number, None, message)]

    def _first_number(self) -> int:
        return self.header.grid.numbers[self.header.index + 1]

    def _repeats(self, record: Record) -> list[Fault]:
        names = self.header.layout.key
        if not names or not record.values.keys() >= set(names):
            return []
        key = tuple(spell(record[name]) for name in names)
        first = self.first_rows.setdefault(key, record.row)
        if first == record.row:
            return []
        title = next(column.title for column, name, _ in self.places if name == names[0])
        shown = ", ".join(map(quoted, filter(None, key)))
        return [
            Fault(record.row, title, f"{shown} is already in row {first}. Keep one of the two.")
        ]


def _no_label(row: list[str]) -> bool:
    """Whether a row is not a detail of the export, such as "Rows:", 12."""
    return not any(cell.endswith(":") for cell in row)
