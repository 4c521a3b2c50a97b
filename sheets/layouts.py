"""Typed uploads: a layout declares the columns, and a file becomes records or a list of faults."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sheets import amounts, headers, reading, unread
from sheets.amounts import NumberFormat, detect_number_format
from sheets.columns import PLACES, Column, Kind, Value, is_accounting_zero, parse_cell, spell
from sheets.dates import DateOrder, detect_date_order
from sheets.faults import AmbiguousError, Fault, SheetError, printable, quoted
from sheets.grids import Doubt, FormattedNumber, Grid, StoredNumber
from sheets.limits import MAX_ROWS_ABOVE_HEADER
from sheets.totals import find_totals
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

# A spreadsheet keeps 15 digits of a number, and puts zeros for the rest.
_LOST_DIGITS = re.compile("[0-9]{16,}")
_CURRENCY_SUFFIX = re.compile(r"[\s_(\[,/]+(?:in[\s_])?([A-Z]{3}|EURO|[€$£¥])[)\]]?$", re.I)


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
    currency: str = "EUR",
) -> list[Record]:
    """Every row of the file, typed. Raises SheetError with all of its faults."""
    return read_upload(
        data, layout, number_format=number_format, date_order=date_order, currency=currency
    ).records


def read_upload(
    data: bytes,
    layout: Layout,
    *,
    number_format: NumberFormat | None = None,
    date_order: DateOrder | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    currency: str = "EUR",
) -> Upload:
    """The records, with what a preview should say about them.

    Amounts must be in `currency`, unless their column takes the one that their row names.
    """
    grids, notes = reading.read_grids(data, number=StoredNumber, encoding=encoding)
    chosen = reading.named_sheet(grids, sheet)
    found = [_Header.find(grid, layout) for grid in ([chosen] if chosen else grids)]
    complete = [header.grid for header in found if not header.missing]
    if complete:
        reading.only_sheet(complete)
    header = max(found, key=lambda header: (not header.missing, len(header.positions)))
    notes += reading.skipped_sheets(grids, header.grid) + reading.check_formulas(header.grid)
    if faults := list(header.faults()):
        raise SheetError(faults)
    reading.require_rows(header.grid, header.index)
    reader = _RowReader(header, number_format, date_order, currency)
    records = reader.read_all()
    return Upload(list(header.positions), records, notes + header.notes() + reader.notes[:1])


def template(layout: Layout, *, currency: str = "EUR") -> bytes:
    """A CSV file to fill in: the header, and one row of examples."""
    columns = [column.for_currency(currency) for column in layout.columns]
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

    @property
    def left_out(self) -> dict[int, str]:
        """By position, the names that are no part of the layout."""
        known = {positions[0] for positions in self.positions.values()}
        return {n: name for n, name in enumerate(self.names) if name and n not in known}

    def notes(self) -> list[str]:
        return headers.title_notes(self.grid, self.index) + [
            f"The column {quoted(name)} is not part of this upload, and was left out."
            for name in self.left_out.values()
        ]


def _positions(row: list[str], layout: Layout) -> dict[Column, list[int]]:
    """Where each column stands in a header. An alias counts only if the title is not there."""
    names = [headers.folded(_split_currency(name)[0]) for name in row]
    positions = {}
    for column in layout.columns:
        for spellings in ([column.title], column.aliases):
            wanted = set(map(headers.folded, spellings))
            if matches := [position for position, name in enumerate(names) if name in wanted]:
                positions[column] = matches
                break
    return positions


def _split_currency(name: str) -> tuple[str, str]:
    """A header such as "Nominal (EUR)" without its currency, and that currency."""
    match = _CURRENCY_SUFFIX.search(name[:100])
    if match and amounts.is_currency(match[1].upper()):
        return name[: match.start()], match[1]
    return name[:100], ""


class _RowReader:
    def __init__(
        self,
        header: _Header,
        number_format: NumberFormat | None,
        date_order: DateOrder | None,
        currency: str,
    ) -> None:
        self.header, self.currency = header, currency
        self.number_formats = self._number_formats(number_format)
        self.date_orders = {
            column.name: date_order or detect_date_order(self._typed_cells(column))
            for column in header.positions
            if column.kind is Kind.DATE
        }
        self.places = [
            (column, column.name, header.positions.get(column, [None])[0])
            for column in header.layout.columns
        ]
        self.header_currencies = [_split_currency(name)[1] for name in header.names]
        doubtful = header.grid.doubtful
        self.merged = {(cell.row, cell.position) for cell in doubtful if cell.doubt is Doubt.MERGED}
        # Some programs end every row but the header with a separator.
        self.usual_length = min(map(len, header.grid.rows[header.index + 1 :]))
        self.first_rows: dict[tuple[str, ...], int] = {}
        self.notes: list[str] = []

    def read_all(self) -> list[Record]:
        grid, start = self.header.grid, self.header.index
        totals = {start + 1 + index for index in find_totals(grid.rows[start + 1 :])}
        records, faults = [], []
        for index, (number, row) in enumerate(zip(grid.numbers, grid.rows, strict=True)):
            record, found = self._read(number, row)
            if index < start and not found and any(map(headers.is_figure, row)) and _no_label(row):
                faults.append(Fault(number, None, "This row is above the header. Move it below."))
            elif index in totals:
                faults.append(Fault(number, None, "This looks like a row of totals. Delete it."))
            elif index > start:
                records.append(record)
                faults += self._misfit(number, row, faulty=bool(found)) or found
                faults += self._repeats(record)
            if len(faults) > MAX_FAULTS:
                message = f"Reading stopped at row {number}. Correct these faults to see the rest."
                raise SheetError([*faults, Fault(None, None, message)])
        if faults := faults or list(self._unread_faults(records)):
            raise SheetError(faults)
        return records

    def _number_formats(self, chosen: NumberFormat | None) -> dict[str, NumberFormat | None]:
        columns = [column for column in self.header.positions if column.kind in PLACES]
        counts = [column for column in columns if PLACES[column.kind] == 0]
        formats = {
            column.name: chosen
            or detect_number_format(self._typed_cells(column), whole=column in counts)
            for column in columns
        }
        # Nobody writes a count as 1.000 where the file's other columns have a decimal comma.
        shown = set(formats.values()) - {None}
        for column in counts:
            if formats[column.name] is None and len(shown) == 1:
                formats[column.name] = next(iter(shown))
        return formats

    def _typed_cells(self, column: Column) -> Iterator[str]:
        """The cells that can show how the person writes, which a workbook's numbers cannot."""
        position = self.header.positions[column][0]
        for row in self.header.grid.rows[self.header.index + 1 :]:
            if position < len(row) and not isinstance(row[position], StoredNumber):
                yield row[position].removesuffix("%")

    def _currency_of(self, column: Column, values: dict[str, Any]) -> str:
        return (column.in_row_currency and values.get("currency")) or self.currency

    def _read(self, number: int, row: list[str]) -> tuple[Record, list[Fault]]:
        values: dict[str, Any] = {}
        faults = []
        for column, name, position in self.places:
            text = row[position] if position is not None and position < len(row) else ""
            currency = self._currency_of(column, values)
            try:
                if text and position is not None:
                    self._check_cell(text, column, currency, number=number, position=position)
                values[name] = self._parse(text, column, name, currency)
            except AmbiguousError as error:
                choice = "date order" if column.kind is Kind.DATE else "number format"
                message = f"{error.cause} Choose the {choice} and upload again."
                faults.append(Fault(number, column.title, message))
            except ValueError as error:
                faults.append(Fault(number, column.title, str(error)))
        return Record(number, values), faults

    def _parse(self, text: str, column: Column, name: str, currency: str) -> Value:
        is_stored = isinstance(text, StoredNumber)
        if isinstance(text, FormattedNumber) and column.kind in PLACES:
            text = text.number
        return parse_cell(
            str(text),
            column,
            number_format=NumberFormat.POINT if is_stored else self.number_formats.get(name),
            date_order=self.date_orders.get(name),
            currency=currency,
        )

    def _check_cell(
        self, text: str, column: Column, currency: str, *, number: int, position: int
    ) -> None:
        """Raise ValueError if the cell's format, header or merging contradicts its text."""
        if column.kind not in PLACES:
            if isinstance(text, StoredNumber) and _LOST_DIGITS.fullmatch(text):
                raise amounts.shortened_error(text)
            return
        is_quantity = column.required and column.kind is not Kind.RATE
        if is_quantity and (number, position) in self.merged:
            raise ValueError(
                "The cell is merged with the one above, so its figure would count twice. "
                "Give each row its own."
            )
        if not column.is_money:
            return
        in_format = text.currency if isinstance(text, FormattedNumber) else ""
        for place, sign in (
            ("cell's format", in_format),
            ("header", self.header_currencies[position]),
        ):
            if sign and (named := amounts.code_of(sign, currency)) != currency:
                raise ValueError(
                    f"The {place} says {printable(named)}, but this amount must be in {currency}. "
                    f"Give it in {currency}, and correct the {place}."
                )
        if len(text) == 1 and is_accounting_zero(text, column, currency):
            self.notes.append(f"A dash was read as 0, first in row {number}, {column.title}.")

    def _unread_faults(self, records: list[Record]) -> Iterator[Fault]:
        """Faults in the title and the columns left out, where they change what a figure means."""
        header, grid = self.header, self.header.grid
        if not header.index and not header.left_out:
            return
        has_currency_column = any(column.kind is Kind.CURRENCY for column in header.positions)
        figures = [
            unread.Figure(
                record.row,
                column,
                record[name],
                self._currency_of(column, record.values) if column.is_money else None,
            )
            for column, name, _ in self.places
            if column.kind in PLACES
            for record in records
            if record[name] is not None
        ]
        if {figure.currency for figure in figures} - {None} == {self.currency}:
            for number, title in zip(grid.numbers, grid.rows[: header.index], strict=False):
                yield from unread.title_faults(number, title, currency=self.currency)
        below = list(zip(grid.numbers, grid.rows, strict=True))[header.index + 1 :]
        for position, name in header.left_out.items():
            cells = {n: row[position] for n, row in below if any(row[position : position + 1])}
            yield from unread.column_faults(
                name, cells, figures, has_currency_column=has_currency_column
            )

    def _misfit(self, number: int, row: list[str], *, faulty: bool) -> list[Fault]:
        """The fault of a row that is no record at all, which explains those of its cells."""
        names = self.header.names
        stray = [cell for n, cell in enumerate(row) if cell and (n >= len(names) or not names[n])]
        if faulty and row == names:
            message = "This row repeats the header. Delete it."
        elif faulty and number == self._first_number() and headers.is_units(row):
            message = "This looks like a row of units below the header. Delete it."
        elif stray:
            message = (
                f"{quoted(stray[0])} stands in a column with no name. Name the column, or, if a "
                "separator has split a value, put that value in quotation marks."
            )
        elif len(row) > max(len(names), self.usual_length) and headers.has_split_number(row):
            message = (
                "This row has more cells than the header. If a separator has split a number, "
                "put that number in quotation marks."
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
