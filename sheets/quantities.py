"""A portfolio's quantities: read, written in one spelling, and cut into identical units."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import ROUND_DOWN, Decimal, localcontext
from itertools import chain, compress

from sheets import amounts, dates
from sheets.amounts import EXACT, RATE_PLACES, NumberFormat
from sheets.faults import AmbiguousError, Fault, SheetError, quoted, refusal
from sheets.grids import FormattedNumber, StoredNumber
from sheets.headers import folded
from sheets.limits import MAX_UNITS
from sheets.reading import Table
from sheets.roles import positions_of

# By the position of their column. An empty cell is None.
Quantities = dict[int, list[Decimal | None]]
MAX_FAULTS = 1_000
_COUNT = re.compile("contracts$|lsbalance$")
# A workbook's number is taken to mean this many decimals, if only a formula's noise follows.
_USUAL_PLACES = 4
# Most quantities of a large file, which have one reading and are within the limits.
_SIMPLE = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,2})?")


def restate(
    table: Table, *, column: str, mirror: bool, number_format: NumberFormat | None = None
) -> Table:
    """The table with one column of quantities in one spelling, and negated if `mirror`.

    `sheets.mirroring` also handles sides and legs.
    """
    position = _position(table, column)
    values = read_quantities(table, [position], number_format)[position]
    if mirror:
        values = [value and value.copy_negate() for value in values]
    return with_columns(table, {position: spelled(values)})


def cut(
    table: Table, *, column: str, units: int, number_format: NumberFormat | None = None
) -> tuple[Table, Table]:
    """`cut_columns`, for the one column of this name."""
    return cut_columns(table, [_position(table, column)], units=units, number_format=number_format)


def cut_columns(
    table: Table,
    positions: Sequence[int],
    *,
    units: int,
    twins: Sequence[tuple[int, int]] = (),
    number_format: NumberFormat | None = None,
    currency: str = "EUR",
) -> tuple[Table, Table]:
    """One of `units` identical units, and the rows of which something is left over.

    Quantities are rounded toward zero, to the finest decimal place of their column or its twin.
    """
    if not 1 <= units <= MAX_UNITS:
        raise refusal(f"The number of units must be between 1 and {MAX_UNITS:,}.")
    quantities = read_quantities(table, positions, number_format, currency=currency)
    places = {position: _places(values) for position, values in quantities.items()}
    for first, second in twins:
        if first in places and second in places:
            places[first] = places[second] = max(places[first], places[second])
    shares: Quantities = {}
    rests: Quantities = {}
    with localcontext(EXACT):
        for position, values in quantities.items():
            step = Decimal(1).scaleb(-places[position])
            shares[position] = [v and (v / units).quantize(step, ROUND_DOWN) for v in values]
            pairs = zip(values, shares[position], strict=True)
            rests[position] = [value and value - units * (share or 0) for value, share in pairs]
    if not any(map(any, shares.values())):
        message = f"No quantity is large enough for {units:,} units. Choose fewer."
        raise refusal(message, column=table.columns[positions[0]])
    unit, leftover = (
        with_columns(table, {position: spelled(values) for position, values in part.items()})
        for part in (shares, rests)
    )
    has_rest = map(any, zip(*rests.values(), strict=True))
    return unit, Table(leftover.columns, list(compress(leftover.rows, has_rest)))


def read_quantities(
    table: Table, positions: Sequence[int], chosen: NumberFormat | None, *, currency: str = "EUR"
) -> Quantities:
    """The numbers in these columns. Raises SheetError unless they can be read, and one is not 0."""
    quantities: Quantities = {}
    faults = []
    for position in positions:
        cells = [row[position] for row in table.rows]
        is_count = bool(_COUNT.search(folded(table.columns[position])))
        number_format = chosen or amounts.detect_number_format(_typed(cells), whole=is_count)
        values = quantities[position] = []
        for index, cell in enumerate(cells):
            try:
                values.append(_quantity(cell, number_format, currency) if cell else None)
            except ValueError as error:
                faults.append(
                    Fault(table.row_number(index), table.columns[position], _message(error))
                )
                if len(faults) > MAX_FAULTS:
                    raise SheetError(faults) from None
    if faults:
        raise SheetError(faults)
    if positions and not any(map(any, quantities.values())):
        message = "The column holds no quantity but zero. Choose another."
        raise refusal(message, column=table.columns[positions[0]])
    return quantities


def spelled(values: Iterable[Decimal | None]) -> list[str]:
    """Quantities in the one spelling that bidders get."""
    return ["" if value is None else _canonical(value) for value in values]


def with_columns(table: Table, columns: Mapping[int, Sequence[str]]) -> Table:
    """A copy of the table, with new cells in the columns at these positions."""
    rows = list(map(list.copy, table.rows))
    for position, cells in columns.items():
        for row, cell in zip(rows, cells, strict=True):
            row[position] = cell
    return replace(table, columns=list(table.columns), rows=rows)


def _places(values: Iterable[Decimal | None]) -> int:
    texts = map(amounts.format_number, set(filter(None, values)))
    return max((len(text.partition(".")[2]) for text in texts), default=0)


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
    matches = positions_of(table, [column])
    if len(matches) > 1:
        raise refusal(
            f"{len(matches)} columns are called {quoted(column)}. "
            "Give the quantity column a name of its own."
        )
    return matches[0]


def _typed(cells: Iterable[str]) -> Iterator[str]:
    """The cells that can show how the person writes, which a workbook's numbers cannot."""
    return (cell for cell in cells if not isinstance(cell, StoredNumber))


def _quantity(cell: str, number_format: NumberFormat | None, currency: str = "EUR") -> Decimal:
    if isinstance(cell, StoredNumber):
        stored = cell.number if isinstance(cell, FormattedNumber) else cell
        if (number := amounts.readings(stored).get(NumberFormat.POINT)) is not None:
            cell = f"{amounts.without_noise(number, places=_USUAL_PLACES):f}"
        number_format = NumberFormat.POINT
    elif _SIMPLE.fullmatch(cell) and (number_format is not NumberFormat.COMMA or "." not in cell):
        return Decimal(cell)
    elif amounts.split_currency(cell, expected=currency) == ("-", currency):
        return Decimal(0)
    return amounts.parse_amount(
        cell, number_format=number_format, places=RATE_PLACES, currency=currency
    )


def _message(error: ValueError) -> str:
    if isinstance(error, AmbiguousError):
        return f"{error.cause} Choose the number format and upload again."
    return str(error)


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
    found = amounts.readings(figure)
    if isinstance(cell, StoredNumber):
        found.pop(NumberFormat.COMMA, None)
    return {(value, unit) for value in found.values()}


def _split_unit(cell: str) -> tuple[str, str]:
    """A cell without its percent sign or currency, and that unit, which is empty for EUR."""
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
    number_format = chosen or amounts.detect_number_format(_split_unit(c)[0] for c in _typed(cells))
    order = dates.detect_date_order(cells)
    respelled, faults = [], []
    for index, cell in enumerate(cells):
        figure, unit = _split_unit(cell)
        days = {day for o, day in dates.readings(cell).items() if order in (None, o)}
        try:
            if amounts.readings(figure):
                figure = StoredNumber(figure) if isinstance(cell, StoredNumber) else figure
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
