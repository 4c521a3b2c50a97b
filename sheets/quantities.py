"""A portfolio's quantities: mirrored for a two-way auction, or cut into identical units."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import ROUND_DOWN, Decimal, localcontext
from itertools import chain

from sheets import amounts, dates
from sheets.amounts import EXACT, RATE_PLACES, NumberFormat
from sheets.faults import AmbiguousError, Fault, SheetError, quoted, refusal
from sheets.grids import StoredNumber
from sheets.headers import folded
from sheets.limits import MAX_UNITS
from sheets.reading import Table


def restate(
    table: Table, *, column: str, mirror: bool, number_format: NumberFormat | None = None
) -> Table:
    """The table with its quantities in one spelling, and negated if `mirror`.

    Show bidders the real portfolio through this too, or its spelling would give it away.
    """
    position = _position(table, column)
    quantities = _quantities(table, position, number_format)
    if mirror:
        quantities = [quantity and quantity.copy_negate() for quantity in quantities]
    return _with_quantities(table, position, quantities)


def cut(
    table: Table, *, column: str, units: int, number_format: NumberFormat | None = None
) -> tuple[Table, Table]:
    """One of `units` identical units, and the rows of which something is left over.

    Quantities are rounded toward zero, to the finest decimal place that the column uses.
    """
    if not 1 <= units <= MAX_UNITS:
        raise refusal(f"The number of units must be between 1 and {MAX_UNITS:,}.")
    position = _position(table, column)
    quantities = _quantities(table, position, number_format)
    places = max(len(amounts.format_number(q).partition(".")[2]) for q in quantities if q)
    step = Decimal(1).scaleb(-places)
    with localcontext(EXACT):
        shares = [q and (q / units).quantize(step, ROUND_DOWN) for q in quantities]
        rests = [q and q - units * (s or 0) for q, s in zip(quantities, shares, strict=True)]
    if not any(shares):
        raise refusal(
            f"No quantity is large enough for {units:,} units. Choose fewer.", column=column
        )
    leftover = _with_quantities(table, position, rests)
    return (
        _with_quantities(table, position, shares),
        Table(leftover.columns, [row for row, r in zip(leftover.rows, rests, strict=True) if r]),
    )


def align(
    real: Table, mirror: Table, *, number_format: NumberFormat | None = None
) -> tuple[Table, Table]:
    """Two uploaded files, respelled so that they differ in what they say and in nothing else."""
    _require_same_shape(real, mirror)
    spellings = {_loose(cell): cell for cell in dict.fromkeys(chain.from_iterable(real.rows))}
    real_columns, mirror_columns = [], []
    for position in range(len(real.columns)):
        ours, theirs = ([row[position] for row in table.rows] for table in (real, mirror))
        if all(map(_say_the_same, ours, theirs)):
            theirs = ours
        elif not _are_ids(ours + theirs):
            ours = _respelled(real, position, "portfolio", spellings, number_format)
            theirs = _respelled(mirror, position, "mirror file", spellings, number_format)
            theirs = [a if _same_date(a, b) else b for a, b in zip(ours, theirs, strict=True)]
        real_columns.append(ours)
        mirror_columns.append(theirs)
    if real_columns == mirror_columns:
        raise refusal("The mirror file says the same as the portfolio. Upload the opposite trades.")
    return (
        Table(list(real.columns), [list(row) for row in zip(*real_columns, strict=True)]),
        Table(list(real.columns), [list(row) for row in zip(*mirror_columns, strict=True)]),
    )


def _position(table: Table, column: str) -> int:
    matches = [n for n, name in enumerate(table.columns) if name == column] or [
        n for n, name in enumerate(table.columns) if folded(name) == folded(column)
    ]
    if not matches:
        names = ", ".join(map(quoted, table.columns[:50]))
        raise refusal(f"There is no column {quoted(column)}. Choose one of {names}.")
    if len(matches) > 1:
        raise refusal(
            f"{len(matches)} columns are called {quoted(column)}. "
            "Give the quantity column a name of its own."
        )
    return matches[0]


def _quantities(table: Table, position: int, chosen: NumberFormat | None) -> list[Decimal | None]:
    name, cells = table.columns[position], [row[position] for row in table.rows]
    number_format = chosen or amounts.detect_number_format(_typed(cells))
    quantities: list[Decimal | None] = []
    faults = []
    for index, cell in enumerate(cells):
        try:
            quantities.append(_quantity(cell, number_format) if cell else None)
        except ValueError as error:
            faults.append(Fault(table.row_number(index), name, _message(error)))
    if faults:
        raise SheetError(faults)
    if not any(quantities):
        raise refusal("The column holds no quantity but zero. Choose another.", column=name)
    return quantities


def _typed(cells: Iterable[str]) -> Iterator[str]:
    """The cells that can show how the person writes, which a workbook's numbers cannot."""
    return (cell for cell in cells if not isinstance(cell, StoredNumber))


def _quantity(cell: str, number_format: NumberFormat | None) -> Decimal:
    if isinstance(cell, StoredNumber):
        number_format = NumberFormat.POINT
    return amounts.parse_amount(cell, number_format=number_format, places=RATE_PLACES)


def _message(error: ValueError) -> str:
    if isinstance(error, AmbiguousError):
        return f"{error.cause} Choose the number format and upload again."
    return str(error)


def _with_quantities(table: Table, position: int, quantities: list[Decimal | None]) -> Table:
    rows = [
        [*row[:position], "" if quantity is None else _canonical(quantity), *row[position + 1 :]]
        for row, quantity in zip(table.rows, quantities, strict=True)
    ]
    return replace(table, columns=list(table.columns), rows=rows)


def _canonical(quantity: Decimal) -> str:
    text = amounts.format_number(quantity)
    # 1.125 could be read as 1125, and 1.1250 cannot.
    return f"{text}0" if text[-4:-3] == "." else text


def _require_same_shape(real: Table, mirror: Table) -> None:
    faults = []
    for noun, ours, theirs in (
        ("columns", len(real.columns), len(mirror.columns)),
        ("rows", len(real.rows), len(mirror.rows)),
    ):
        if ours != theirs:
            cause = (
                f"The number of {noun} is {ours} in the portfolio and {theirs} in the mirror file."
            )
            faults.append(Fault(None, None, f"{cause} Both must have the same {noun}."))
    if len(real.columns) == len(mirror.columns):
        for number, (a, b) in enumerate(zip(real.columns, mirror.columns, strict=True), 1):
            if folded(a) != folded(b):
                cause = f"It is {quoted(a)} in the portfolio and {quoted(b)} in the mirror file."
                cure = "Both must have the same columns, in the same order."
                faults.append(Fault(None, f"Column {number}", f"{cause} {cure}"))
    if faults:
        raise SheetError(faults)


def _loose(cell: str) -> str:
    return " ".join(cell.casefold().split())


def _are_ids(cells: list[str]) -> bool:
    """Whether these are digits that a number's spelling would spoil, such as 007."""
    return all(cell.isdigit() for cell in cells if cell) and any(
        re.match(r"0\d|\d{16}", cell) for cell in cells
    )


def _say_the_same(ours: str, theirs: str) -> bool:
    if ours == theirs or _loose(ours) == _loose(theirs):
        return True
    return not _meanings(ours).isdisjoint(_meanings(theirs)) or _same_date(ours, theirs)


def _meanings(cell: str) -> set[tuple[Decimal, str]]:
    figure, unit = _split_unit(cell)
    return {(value, unit) for value in amounts.readings(figure).values()}


def _split_unit(cell: str) -> tuple[str, str]:
    """A cell without its percent sign or currency, and that. Euros go without saying."""
    if cell.endswith("%"):
        return cell[:-1], "%"
    figure, currency = amounts.split_currency(cell)
    return figure, "" if currency in ("", "EUR") else f" {currency}"


def _same_date(ours: str, theirs: str) -> bool:
    return ours == theirs or not set(dates.readings(ours).values()).isdisjoint(
        dates.readings(theirs).values()
    )


def _respelled(
    table: Table, position: int, file: str, spellings: dict[str, str], chosen: NumberFormat | None
) -> list[str]:
    """A column with canonical numbers and dates, and words as the real portfolio spells them."""
    cells = [row[position] for row in table.rows]
    number_format = chosen or amounts.detect_number_format(_split_unit(cell)[0] for cell in cells)
    order = dates.detect_date_order(cells)
    respelled, faults = [], []
    for index, cell in enumerate(cells):
        figure, unit = _split_unit(cell)
        days = {day for o, day in dates.readings(cell).items() if order in (None, o)}
        try:
            if amounts.readings(figure):
                respelled.append(_canonical(_quantity(figure, number_format)) + unit)
            elif len(days) == 1 and ":" not in cell:
                respelled.append(days.pop().isoformat())
            else:
                respelled.append(spellings.get(_loose(cell), cell))
        except ValueError as error:
            message = f"In the {file}, {_message(error)}"
            faults.append(Fault(table.row_number(index), table.columns[position], message))
    if faults:
        raise SheetError(faults)
    return respelled
