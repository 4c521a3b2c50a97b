"""Finding the header of a table whose columns are not known in advance."""

import re
import unicodedata

from sheets import amounts, dates
from sheets.faults import quoted
from sheets.grids import Grid, filled
from sheets.limits import MAX_ROWS_ABOVE_HEADER

MAX_TITLE_CELLS = 3
KEPT = "It was kept as a row: delete it if it is not one."

_TOTAL = re.compile(r"(?:grand |sub-?)?totals?:?|sum:?|summe:?|gesamt(?:summe)?:?", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"\0-?\d{1,3}\0\d{3}(?:\.\d+)?\0|\0-?[\d.]+\0\d\d?\0")
_UNIT = re.compile(r"[(\[].*[)\]]|[A-Z]{3}|[€$£%-]")


def find_header(grid: Grid) -> int:
    """The index of the header: the first row, unless what stands there is plainly a title."""
    widest_above = 0
    for index in range(min(MAX_ROWS_ABOVE_HEADER + 1, len(grid.rows) - 1)):
        row = grid.rows[index]
        if index and _weight(row) > widest_above and _heads_the_rest(grid, index, widest_above):
            return index
        if index and _follows_a_preamble(grid, index):
            return index
        widest_above = max(widest_above, _weight(row))
        if all(amounts.readings(cell) for cell in row if cell):
            break
    return 0


def _follows_a_preamble(grid: Grid, index: int) -> bool:
    """Whether this row starts a table, below details of the export that can be just as wide."""
    row, above, below = grid.rows[index], grid.rows[:index], grid.rows[index + 1 : index + 21]
    if filled(row) < 2 or not _is_second_header(row, below) or row in above:
        return False
    has_figures = any(is_figure(cell) for other in above for cell in other)
    has_labels = any(cell.endswith(":") for other in above for cell in other)
    # A first row as wide as this one may be the header, and this one a row of units.
    if filled(above[0]) >= filled(row) and not (has_figures or has_labels):
        return False
    if any(_kinds(other) == _kinds(below[0]) for other in above[1:]):
        return False
    fits_below = all(_width(other) <= _width(row) for other in below)
    has_own_width = fits_below and all(_width(other) != _width(row) for other in above)
    return _is_after_gap(grid, index) or (has_own_width and (has_figures or has_labels))


def _width(row: list[str]) -> int:
    return max(position for position, cell in enumerate(row, 1) if cell)


def _kinds(row: list[str]) -> list[bool]:
    return [is_figure(cell) for cell in row if cell]


def _is_after_gap(grid: Grid, index: int) -> bool:
    return grid.numbers[index] > grid.numbers[index - 1] + 1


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
    after_gap = _is_after_gap(grid, index)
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
    """Notes on the title, on a header that looks like data, and on rows that look like headers."""
    notes = title_notes(grid, header)
    names, top = grid.rows[header], grid.rows[header + 1 : header + MAX_ROWS_ABOVE_HEADER + 21]
    if _looks_like_data(names, top[:20]):
        notes.append(
            f"Row {grid.numbers[header]} was taken for the header, but looks like data. "
            "If the table has no header, add one: this row is not counted as a position."
        )
    for offset, row in enumerate(top[:MAX_ROWS_ABOVE_HEADER]):
        index, below = header + 1 + offset, top[offset + 1 : offset + 21]
        is_set_apart = offset == 0 or row == names or filled(row) >= filled(names) > 1
        if is_set_apart and len(below) > (offset == 0) and _is_second_header(row, below):
            number = grid.numbers[index]
            notes.append(f"Row {number} looks like a second header, or a row of units. {KEPT}")
            break
    return notes


def _looks_like_data(names: list[str], below: list[list[str]]) -> bool:
    """Whether a header has figures just where the next row does, or a word that recurs below."""
    if any(map(is_figure, names)) and _kinds(names) == _kinds(below[0]):
        return True
    others = [row for row in below if row != names]
    repeated = [
        name for n, name in enumerate(names) if name and any(name in r[n : n + 1] for r in others)
    ]
    return len(repeated) * 2 >= filled(names)


def _is_second_header(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row has only words, and one of them is above a column of figures."""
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


def has_split_number(row: list[str]) -> bool:
    """Whether two neighbouring cells could be one number that a comma has split."""
    return _SPLIT_NUMBER.search("\0".join(["", *row, ""])) is not None


def is_units(row: list[str]) -> bool:
    """Whether a row holds nothing but units, such as EUR or (%)."""
    return all(_UNIT.fullmatch(cell) for cell in row if cell)


def folded(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))
