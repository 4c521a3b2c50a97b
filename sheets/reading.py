"""Any file to a table of text. The format is told from the content, never from the name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from sheets import decoding, delimited, extras, headers, limits, row_notes, workbooks
from sheets.faults import QUOTED_LENGTH, Fault, SheetError, quoted, refusal
from sheets.grids import Doubt, Grid, StoredNumber, collector_paused, filled

# A sheet beside the table may hold this many lines of remarks.
MAX_REMARK_ROWS = 20


@dataclass(frozen=True)
class Table:
    """Cells as text, every row as long as `columns`. Names may repeat or be empty.

    A workbook's numbers are `StoredNumber`. `notes` tells the uploader what was left out or
    assumed, and is not for bidders. `extras` lists what else the file holds, such as comments.
    """

    columns: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list, compare=False)
    row_numbers: Sequence[int] = field(default=(), compare=False, repr=False)
    has_other_sheets: bool = field(default=False, compare=False)
    extras: list[str] = field(default_factory=list, compare=False)
    sheet: str = field(default="", compare=False)

    def row_number(self, index: int) -> int:
        """Where a person finds `rows[index]` in the file."""
        return self.row_numbers[index] if self.row_numbers else index + 2


@collector_paused()
def read_table(data: bytes, *, encoding: str | None = None, sheet: str | None = None) -> Table:
    """The table in a CSV, TSV, XLSX, XLS or ODS file. Raises SheetError."""
    grids, notes = read_grids(data, number=StoredNumber, encoding=encoding)
    tables = [grid for grid in grids if not _is_remarks(grid)]
    grid = named_sheet(grids, sheet) or only_sheet(tables or grids)
    notes += skipped_sheets(grids, grid)
    has_other_sheets = bool(grid.name and notes)  # A workbook's notes so far are all of sheets.
    notes += check_formulas(grid)
    header = headers.find_header(grid)
    require_rows(grid, header)
    notes += headers.remarks(grid, header)
    may_be_shortened = not data.isascii() or (b"+" in data and (b"E+" in data or b"e+" in data))
    notes += row_notes.about(grid, header, may_be_shortened=may_be_shortened)
    if extras.HIDDEN in grid.extras:
        notes.append("The workbook has hidden rows or columns. They were read like any others.")
    unshown = ["other sheets"] * has_other_sheets + grid.extras
    if any(len(" ".join(filter(None, row))) > QUOTED_LENGTH for row in grid.rows[:header]):
        unshown.append("a title too long to show")
    columns, *rows = _rectangle(grid.rows[header:])
    numbers = grid.numbers[header + 1 :]
    names = list(map(str, columns))
    return Table(names, rows, notes, numbers, has_other_sheets, unshown, grid.name)


def read_grids(
    data: bytes, *, number: Callable[[str], str], encoding: str | None = None
) -> tuple[list[Grid], list[str]]:
    """The file's sheets that hold anything, and notes on how they were read."""
    if len(data) > limits.MAX_BYTES:
        raise refusal(limits.TOO_LARGE)
    if workbooks.is_workbook(data):
        grids, notes = workbooks.read_grids(data, number=number)
    else:
        text, notes = decoding.to_utf8(data, code_page=encoding)
        grids = [grid for grid in [delimited.read_grid(text)] if grid.rows]
    if not grids:
        raise refusal(" ".join(["The file is empty. Upload a table with a header row.", *notes]))
    return grids, notes


def named_sheet(grids: list[Grid], name: str | None) -> Grid | None:
    """The sheet that the person chose. None if there is no choice, or the file has no sheets."""
    if not name or not grids[0].name:
        return None
    for grid in grids:
        if grid.name.strip() == name.strip():
            return grid
    raise _choose_sheet(f"The workbook has no visible sheet {quoted(name)}. It has", grids)


def only_sheet(candidates: list[Grid]) -> Grid:
    """The one sheet that could be meant."""
    if len(candidates) > 1:
        cause = f"The workbook has {len(candidates)} sheets that could be the table:"
        raise _choose_sheet(cause, candidates)
    return candidates[0]


def _choose_sheet(cause: str, grids: list[Grid]) -> SheetError:
    names = tuple(grid.name for grid in grids)
    message = f"{cause} {', '.join(map(quoted, names[:10]))}. Choose the sheet."
    return SheetError([Fault(None, None, message, sheets=names)])


def check_formulas(grid: Grid) -> list[str]:
    """Refuse a formula that has no result, and return a note if a result of 0 is doubtful."""
    cure = "Open the workbook in a spreadsheet program, and save it again."
    notes = []
    for cell in grid.doubtful:
        formula = f"The formula in cell {cell.reference}"
        if cell.doubt is Doubt.UNCALCULATED:
            raise refusal(f"{formula} has never been calculated. {cure}", row=cell.row)
        if cell.doubt is Doubt.ZERO_RESULT:
            notes.append(f"{formula} gives 0, and may not have been calculated. If so: {cure}")
    return notes[:1]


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
