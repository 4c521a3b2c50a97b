"""Any file to a table of text. The format is told from the content, never from the name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from sheets import decoding, delimited, headers, limits, workbooks
from sheets.faults import quoted, refusal
from sheets.grids import Grid, filled

# A sheet beside the table may hold this many lines of remarks.
MAX_REMARK_ROWS = 20


@dataclass(frozen=True)
class Table:
    """Cells as text, every row as long as `columns`. Names may repeat or be empty.

    `notes` tells the uploader what was left out or assumed, and is not for bidders.
    """

    columns: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list, compare=False)
    row_numbers: Sequence[int] = field(default=(), compare=False, repr=False)
    has_other_sheets: bool = field(default=False, compare=False)

    def row_number(self, index: int) -> int:
        """Where a person finds `rows[index]` in the file."""
        return self.row_numbers[index] if self.row_numbers else index + 2


def read_table(data: bytes) -> Table:
    """The table in a CSV, TSV, XLSX, XLS or ODS file. Raises SheetError."""
    grids, notes = read_grids(data, number=str)
    tables = [grid for grid in grids if not _is_remarks(grid)]
    grid = only_sheet(tables or grids)
    header = headers.find_header(grid)
    require_rows(grid, header)
    notes += skipped_sheets(grids, grid)
    has_other_sheets = workbooks.is_workbook(data) and bool(notes)  # Each note is of a sheet.
    notes += headers.remarks(grid, header)
    columns, *rows = _rectangle(grid.rows[header:])
    return Table(columns, rows, notes, grid.numbers[header + 1 :], has_other_sheets)


def read_grids(data: bytes, *, number: Callable[[str], str]) -> tuple[list[Grid], list[str]]:
    """The file's sheets that hold anything, and notes on how they were read."""
    if len(data) > limits.MAX_BYTES:
        raise refusal(limits.TOO_LARGE)
    if workbooks.is_workbook(data):
        grids, notes = workbooks.read_grids(data, number=number)
    else:
        text, notes = decoding.to_utf8(data)
        grids = [grid for grid in [delimited.read_grid(text)] if grid.rows]
    if not grids:
        raise refusal(" ".join(["The file is empty. Upload a table with a header row.", *notes]))
    return grids, notes


def only_sheet(candidates: list[Grid]) -> Grid:
    """The one sheet that could be meant."""
    if len(candidates) > 1:
        names = ", ".join(quoted(grid.name) for grid in candidates[:10])
        raise refusal(
            f"The workbook has {len(candidates)} sheets that could be the table: {names}. "
            "Upload a file with just one."
        )
    return candidates[0]


def skipped_sheets(grids: list[Grid], chosen: Grid) -> list[str]:
    """A note on each sheet but the chosen one."""
    return [f"The sheet {quoted(grid.name)} was not read." for grid in grids if grid is not chosen]


def require_rows(grid: Grid, header: int) -> None:
    """Refuse a table with no rows below its header, or with too many."""
    count = len(grid.rows) - header - 1
    if count == 0:
        raise refusal("The table has a header but no rows. Add the rows below it.")
    if count > limits.MAX_ROWS:
        raise refusal(limits.TOO_MANY_ROWS)


def _is_remarks(grid: Grid) -> bool:
    return len(grid.rows) <= MAX_REMARK_ROWS and all(filled(row) == 1 for row in grid.rows)


def _rectangle(rows: list[list[str]]) -> list[list[str]]:
    """Pad short rows, and drop the wholly empty columns at either edge. Works in place."""
    left, right = limits.MAX_COLUMNS, 0
    for row in rows:
        if left and any(row[:left]):
            left = next(position for position, cell in enumerate(row) if cell)
        if len(row) > right and any(row[right:]):
            right = max(position for position, cell in enumerate(row, 1) if cell)
    for row in rows:
        if left or len(row) != right:
            row[:] = row[left:right] + [""] * (right - max(len(row), left))
    return rows
