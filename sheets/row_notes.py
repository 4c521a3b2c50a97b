"""Notes on the rows and cells of a portfolio that may not be what they seem."""

from collections import Counter
from collections.abc import Iterator, Sequence

from sheets import amounts, headers
from sheets.faults import quoted
from sheets.grids import Doubt, FormattedNumber, Grid
from sheets.totals import find_totals

LISTED_ROWS = 10


def about(grid: Grid, header: int, *, may_be_shortened: bool) -> Iterator[str]:
    """Every note on the rows below `header`, before they are padded."""
    rows, numbers = grid.rows[header + 1 :], grid.numbers[header + 1 :]
    names = grid.rows[header]
    if totals := [numbers[index] for index in find_totals(rows)]:
        yield f"Row {totals[0]} looks like a total{_also(totals)}. {headers.KEPT}"
    if not grid.name and (split := [numbers[index] for index in _split_rows(names, rows)]):
        yield (
            f"Row {split[0]} has more cells than expected{_also(split)}. If a separator has "
            "split a value, such as 1,250,000, put that value in quotation marks."
        )
    if may_be_shortened and (shortened := [numbers[index] for index in _shortened_rows(rows)]):
        yield (
            f"Row {shortened[0]} has a number that a spreadsheet has shortened, so that digits "
            f"are lost{_also(shortened)}. Write it in full."
        )
    if merged := [cell for cell in grid.doubtful if cell.doubt is Doubt.MERGED]:
        yield (
            f"Cell {merged[0].reference} is merged with the cell above, and repeats its value"
            f"{_also([cell.row for cell in merged])}. Check that no quantity counts twice."
        )
    if grid.name:
        yield from _currencies_in_formats(names, rows)


def _also(numbers: Sequence[int]) -> str:
    others = list(dict.fromkeys(numbers))[1:]
    if not others:
        return ""
    listed = ", ".join(f"Row {number}" for number in others[:LISTED_ROWS])
    more = f" and {len(others) - LISTED_ROWS:,} more" if len(others) > LISTED_ROWS else ""
    return f" (also {listed}{more})"


def _split_rows(names: list[str], rows: list[list[str]]) -> list[int]:
    """Rows with values past the header, or longer than most and with what could be one number."""
    lengths = Counter(map(len, rows))
    usual = max(sorted(lengths), key=lengths.__getitem__)
    named = max(position for position, name in enumerate(names, 1) if name)
    if max(lengths) <= min(named, usual):
        return []
    return [
        index
        for index, row in enumerate(rows)
        if any(row[len(names) :])
        or ((len(row) > usual or any(row[named:])) and headers.has_split_number(row))
    ]


def _shortened_rows(rows: list[list[str]]) -> list[int]:
    return [
        index
        for index, row in enumerate(rows)
        if any(amounts.is_shortened(cell) for cell in row if "+" in cell)
    ]


def _currencies_in_formats(names: list[str], rows: list[list[str]]) -> Iterator[str]:
    found: dict[int, set[str]] = {}
    for row in rows:
        for position, cell in enumerate(row):
            if type(cell) is FormattedNumber and cell.currency:
                found.setdefault(position, set()).add(cell.currency)
    for position, currencies in found.items():
        yield (
            f"The column {quoted(''.join(names[position : position + 1]))} shows "
            f"{', '.join(map(quoted, sorted(currencies)))} in its cell format. The table holds "
            "only the numbers: add a column for the currency if it has none."
        )
