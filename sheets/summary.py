"""A portfolio in a few lines: counts, and gross and net by currency, product and maturity.

It is made from one table alone, so it tells its viewer nothing that the table does not.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cache

from sheets import amounts, dates, sides
from sheets.amounts import EXACT, NumberFormat
from sheets.faults import SheetError
from sheets.figures import ColumnStyle
from sheets.headers import folded
from sheets.quantities import Quantities, read_quantities
from sheets.reading import Table
from sheets.roles import SENSITIVITIES, Roles, label
from sheets.totals import find_totals

MAX_LINES = 100
NOT_STATED, OTHERS = "Not stated", "All others"

_YEAR_AND_MONTH = re.compile(r"((?:19|20|21)\d\d)(?:[-/]?(?:0[1-9]|1[0-2]))?")
_NAMED_MONTH = re.compile(r"[A-Za-zä]{3,9}[-. ]*(?:\d\d|\d{4})")


@dataclass(frozen=True)
class Line:
    """Amounts in different currencies are never added, so each has a line of its own."""

    label: str
    currency: str
    count: int
    gross: Decimal | None
    net: Decimal | None


@dataclass(frozen=True)
class Breakdown:
    by: str
    lines: list[Line]


@dataclass(frozen=True)
class Summary:
    """`measure` names the column that is added up. `positive` and `negative` word a net's sign."""

    positions: int
    measure: str
    positive: str
    negative: str
    breakdowns: list[Breakdown]


@dataclass(frozen=True)
class _Exposure:
    """A size and a direction for each row. A swap in two currencies has two of them."""

    sizes: Sequence[Decimal | None]
    nets: Sequence[Decimal | None] | None
    currency: int | None


def summarise(
    table: Table, roles: Roles, *, number_format: NumberFormat | None = None, currency: str = "EUR"
) -> Summary:
    """Rows of totals are left out. Quantities that cannot be read leave only the counts."""
    if roles.layout == SENSITIVITIES:  # figures of different curves do not add up
        return Summary(len(table.rows), "", "", "", [])
    measured = _measured_columns(table, roles)
    try:
        quantities = read_quantities(table, measured, number_format, currency=currency)
    except SheetError:
        quantities = {}
    totals = set(find_totals(table.rows))
    with localcontext(EXACT):
        exposures, (positive, negative) = _exposures(table, roles, quantities)
        groupings: list[tuple[str, int | None, Callable[[str], str]]] = [
            ("currency", roles.currency, str.upper),
            ("product", roles.product, str),
            ("maturity", roles.maturity, cache(_year)),
        ]
        breakdowns = [
            Breakdown(by, _lines(table, exposures, totals, None if by == "currency" else n, key))
            for by, n, key in groupings
            if n is not None
        ]
        if quantities and not breakdowns:
            breakdowns = [Breakdown("all", _lines(table, exposures, totals, None, str))]
    names = dict.fromkeys(table.columns[n] or label(table.columns, n) for n in quantities)
    return Summary(
        len(table.rows) - len(totals), " and ".join(names), positive, negative, breakdowns
    )


def _measured_columns(table: Table, roles: Roles) -> list[int]:
    """One quantity column and its twin. A notional is preferred to a fixed amount."""
    if not roles.quantities:
        return []
    main = min(roles.quantities, key=lambda n: "notional" not in folded(table.columns[n]))
    pair = next((pair for pair in roles.legs.twins if main in pair), None)
    return list(pair) if pair else [main]


def _exposures(
    table: Table, roles: Roles, quantities: Quantities
) -> tuple[list[_Exposure], tuple[str, str]]:
    """The rows' sizes and directions, and the words for a positive and a negative net."""
    if not quantities:
        return [_Exposure([None] * len(table.rows), None, roles.currency)], ("", "")
    if len(quantities) == 2 and (roles.legs.direction or not roles.sides):
        return _of_legs(table, roles, quantities)
    values = next(iter(quantities.values()))
    if roles.sides:
        words = [row[roles.sides[0]] for row in table.rows]
        signs = {word: sides.sign_of(word) for word in set(words)}
        nets = [
            abs(value) * sign if value and (sign := signs[word]) else value
            for value, word in zip(values, words, strict=True)
        ]
        names = sides.names(table.columns[roles.sides[0]], set(words) - {""})
        return [_Exposure(values, nets, roles.currency)], names
    if roles.legs:
        return [_Exposure(values, None, roles.currency)], ("", "")
    return [_Exposure(values, values, roles.currency)], ("Long", "Short")


def _of_legs(
    table: Table, roles: Roles, quantities: Quantities
) -> tuple[list[_Exposure], tuple[str, str]]:
    legs = roles.legs
    first, second = ([abs(value or Decimal(0)) for value in each] for each in quantities.values())
    pairs = list(zip(first, second, strict=True))
    currencies = _twins_named(table, roles, "currency|ccy")
    if legs.direction < 0 and not currencies:
        sizes, nets = [a + b for a, b in pairs], [a - b for a, b in pairs]
        return [_Exposure(sizes, nets, roles.currency)], ("Long", "Short")
    if currencies and any(row[currencies[0]] != row[currencies[1]] for row in table.rows):
        signed = [[-legs.direction * a for a in first], [legs.direction * b for b in second]]
        return [
            _Exposure(sizes, nets if legs.direction else None, position)
            for sizes, nets, position in zip((first, second), signed, currencies, strict=True)
        ], ("Receive", "Pay")
    sizes = list(map(max, first, second))
    types = _twins_named(table, roles, "legtype|type|fixedfloat")
    if types is None:
        return [_Exposure(sizes, None, roles.currency)], ("", "")
    is_fixed = cache(lambda cell: cell.lower().startswith("fix"))
    nets = [
        b * is_fixed(row[types[1]]) - a * is_fixed(row[types[0]])
        for (a, b), row in zip(pairs, table.rows, strict=True)
    ]
    words = (
        ("Receive fixed", "Pay fixed") if legs.direction else ("Fixed on leg 2", "Fixed on leg 1")
    )
    return [_Exposure(sizes, nets, roles.currency)], words


def _twins_named(table: Table, roles: Roles, pattern: str) -> tuple[int, int] | None:
    named = (
        pair for pair in roles.legs.twins if re.search(pattern, folded(table.columns[pair[0]]))
    )
    return next(named, None)


@dataclass
class _Sum:
    count: int = 0
    gross: Decimal = Decimal(0)
    net: Decimal = Decimal(0)


def _lines(
    table: Table,
    exposures: list[_Exposure],
    skipped: set[int],
    position: int | None,
    key: Callable[[str], str],
) -> list[Line]:
    sums: dict[tuple[str, str], _Sum] = {}
    for index, row in enumerate(table.rows):
        if index in skipped:
            continue
        name = "" if position is None else key(row[position]) or NOT_STATED
        counted = None
        for exposure in exposures:
            currency = "" if exposure.currency is None else row[exposure.currency].upper()
            total = sums.get((name, currency)) or sums.setdefault((name, currency), _Sum())
            total.count += total is not counted
            total.gross += abs(exposure.sizes[index] or Decimal(0))
            if exposure.nets:
                total.net += exposure.nets[index] or Decimal(0)
            counted = total
    has_sizes = any(exposures[0].sizes) or len(exposures) > 1 or bool(exposures[0].nets)
    return [
        Line(
            str(name),
            currency,
            total.count,
            _plain(total.gross) if has_sizes else None,
            _plain(total.net) if exposures[0].nets else None,
        )
        for (name, currency), total in _shortened(sums)
    ]


def _shortened(sums: dict[tuple[str, str], _Sum]) -> Iterator[tuple[tuple[str, str], _Sum]]:
    """The largest groups in the order of their names, and then the rest by currency."""
    largest_first = sorted(sums, key=lambda key: (-sums[key].gross, -sums[key].count, key))
    style = ColumnStyle.of("", [])
    for key in sorted(largest_first[:MAX_LINES], key=lambda key: (key[1], style.sort_key(key[0]))):
        yield key, sums[key]
    others: dict[str, _Sum] = {}
    for key in largest_first[MAX_LINES:]:
        total = others.setdefault(key[1], _Sum())
        total.count += sums[key].count
        total.gross += sums[key].gross
        total.net += sums[key].net
    for currency in sorted(others)[:MAX_LINES]:
        yield (OTHERS, currency), others[currency]


def _plain(number: Decimal) -> Decimal:
    return Decimal(amounts.format_number(number))


def _year(cell: str) -> str:
    """The year of a date or a contract month. Anything else, such as a tenor, stays as it is."""
    if match := _YEAR_AND_MONTH.fullmatch(cell):
        return match[1]
    day = f"1 {cell}" if _NAMED_MONTH.fullmatch(cell) else cell
    years = {found.year for found in dates.readings(day).values()}
    return str(years.pop()) if len(years) == 1 else cell
