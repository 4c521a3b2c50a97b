"""Finding the header of a table whose columns are not known in advance."""

import re
import unicodedata

from sheets import amounts, dates
from sheets.faults import quoted
from sheets.grids import Grid, filled
from sheets.limits import MAX_ROWS_ABOVE_HEADER

MAX_TITLE_CELLS = 3

_TOTAL = re.compile(r"(?:grand |sub-?)?totals?:?|sum:?|summe:?|gesamt(?:summe)?:?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|[A-Z]{3}|[€$£%-]")


def find_header(grid: Grid) -> int:
    """The index of the header: the first row, unless what stands there is plainly a title."""
    widest_above = 0
    for index in range(min(MAX_ROWS_ABOVE_HEADER + 1, len(grid.rows) - 1)):
        row = grid.rows[index]
        if index and _weight(row) > widest_above and _heads_the_rest(grid, index, widest_above):
            return index
        widest_above = max(widest_above, _weight(row))
        if widest_above > MAX_TITLE_CELLS or all(amounts.readings(cell) for cell in row if cell):
            break
    return 0


def _weight(row: list[str]) -> int:
    """The filled cells of a row. A label with its values ("Exported:", a date) counts as one."""
    first = next(filter(None, row))
    is_label = first.endswith(":") or first.startswith("# ")
    return 1 if is_label and filled(row) <= MAX_TITLE_CELLS else filled(row)


def _heads_the_rest(grid: Grid, index: int, widest_above: int) -> bool:
    """Whether there is good cause to take the narrower rows above this one for a title."""
    row, below = grid.rows[index], grid.rows[index + 1 : index + 21]
    if sum(len(other) > widest_above for other in below) <= len(below) / 2:
        return False
    names_only = not any(map(is_figure, row))
    over_figures = _is_second_header(row, below)
    after_gap = grid.numbers[index] > grid.numbers[index - 1] + 1
    if widest_above > 1:
        # These could be a header themselves, with some names missing.
        return over_figures and (after_gap or filled(row) > 2 * widest_above)
    words = min(len(" ".join(above).split()) for above in grid.rows[:index])
    if names_only:
        return after_gap or words > 1 or any(is_figure(cell) for other in below for cell in other)
    # A grid has figures for names, such as strikes or years.
    return (after_gap or words > 2) and not is_figure(row[0])


def title_notes(grid: Grid, header: int) -> list[str]:
    """A note on each row above the header, so that none is left out unseen."""
    return [
        f"Row {number} was taken for a title and left out: {quoted(' '.join(filter(None, row)))}."
        for number, row in zip(grid.numbers, grid.rows[:header], strict=False)
    ]


def remarks(grid: Grid, header: int) -> list[str]:
    """What a person should know about the rows that are not plainly data."""
    notes = title_notes(grid, header)
    first, *below = grid.rows[header + 1 : header + 21]
    kept = "It was kept as a row: delete it if it is not one."
    if len(below) > 1 and _is_second_header(first, below):
        number = grid.numbers[header + 1]
        notes.append(f"Row {number} looks like a second header, or a row of units. {kept}")
    if below and is_total(grid.rows[-1]):
        notes.append(f"Row {grid.numbers[-1]} looks like a total. {kept}")
    return notes


def _is_second_header(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row has only words, and one of them stands over nothing but figures."""
    if any(map(is_figure, row)):
        return False
    for position, name in enumerate(row):
        cells = [other[position] for other in below if position < len(other) and other[position]]
        if name and cells and all(map(is_figure, cells)):
            return True
    return False


def is_figure(cell: str) -> bool:
    """Whether a cell is a number or a date, and so no column's name."""
    return bool(amounts.readings(cell) or dates.readings(cell))


def is_total(row: list[str]) -> bool:
    """Whether a row's only words say that it sums up the others."""
    if not any(map(_TOTAL.fullmatch, row)):
        return False
    return sum(not is_figure(cell) for cell in row if cell) == 1


def is_units(row: list[str]) -> bool:
    """Whether a row holds nothing but units, such as EUR or (%)."""
    return all(_UNIT.fullmatch(cell) for cell in row if cell)


def folded(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))
