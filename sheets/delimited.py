"""CSV and TSV: find the separator, and split the text into rows."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from sheets import amounts, limits
from sheets.decoding import SAMPLE_BYTES
from sheets.faults import SheetError, refusal
from sheets.grids import Grid, check_size, collect

# In order of trust: a comma is often a decimal mark, and a tab is hardly ever text.
SEPARATORS = "\t;,|"
SAMPLE_ROWS = 200
MAX_LINE_BYTES = 4 * 1024**2

_HINT = re.compile(rb'"?sep=([\t!#-~])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_QUOTED = re.compile(rb'(?<![^\t;,|\r\n ])"(?:[^"]|"")*+"')
_FENCE = re.compile(rb"```\w*")


def read_grid(text: bytes) -> Grid:
    """The rows of a UTF-8 text."""
    text = _without_code_fence(text)
    if hint := _HINT.match(text):
        separator, text = hint[1].decode(), text[hint.end() :]
    else:
        separator = _detect_separator(text[:SAMPLE_BYTES])
    _refuse_oversize(text, separator)
    try:
        return collect(_split(text, separator, strict=True))
    except _QuoteError:
        # Spaces after a closing quote are harmless. Any other stray quote could swallow rows.
        spaces = rb'" +(?=[\r\n]|\Z|' + re.escape(separator.encode()) + rb")"
        deque(_split(re.sub(spaces, b'"', text), separator, strict=True), maxlen=0)
    return collect(_split(text, separator, strict=False))


class _QuoteError(SheetError):
    """A quoted cell does not end as it should."""


def _split(text: bytes, separator: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", errors="ignore", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            yield number, row
    except csv.Error as error:
        if "field limit" in str(error):
            cause = f"{limits.CELL_TOO_LONG} If it opens with a quotation mark, close that."
            raise refusal(cause, row=number + 1) from None
        cause = (
            'A cell opens with a quotation mark (") but does not end with one, or the file is '
            "cut short. Close the quotation, and double each mark inside it."
        )
        raise _QuoteError(refusal(cause, row=number + 1).faults) from None


def _without_code_fence(text: bytes) -> bytes:
    """A table copied from a chat comes between two lines of backticks."""
    opening = _FENCE.match(text)
    if opening and text.rstrip().endswith(b"```"):
        return text[opening.end() :].rstrip().removesuffix(b"```")
    return text


def _refuse_oversize(text: bytes, separator: str) -> None:
    """Refuse from counts alone, before the rows take any memory."""
    mark = separator.encode()
    for start in range(0, len(text) - MAX_LINE_BYTES + 1, MAX_LINE_BYTES):
        end = start + MAX_LINE_BYTES
        if text.find(b"\n", start, end) < 0 and text.find(b"\r", start, end) < 0:
            wide = text.count(mark, start, end) >= limits.MAX_COLUMNS
            raise refusal(limits.TOO_MANY_COLUMNS if wide else limits.CELL_TOO_LONG)
    if len(text) <= limits.MAX_ROWS:
        return
    if max(text.count(b"\n"), text.count(b"\r")) > limits.MAX_ROWS:
        rows = 0
        for number, row in _split(text, separator, strict=False):
            rows += any(row)
            # Empty rows count a third, so that they are limited too.
            check_size(rows=max(rows, number // 3), columns=1)
    if len(text) > limits.MAX_CELLS and text.count(mark) > limits.MAX_CELLS:
        raise refusal(limits.TOO_MANY_CELLS)


def _detect_separator(sample: bytes) -> str:
    sample = _QUOTED.sub(b"text", sample)
    splits = {separator: _sample_rows(sample, separator) for separator in SEPARATORS}
    for separator in "\t;":
        if _leads_a_table(splits[separator]):
            return separator
    best = max(SEPARATORS, key=lambda separator: _evenness(splits[separator]))
    if not _evenness(splits[best]):
        return ","
    if best == ",":
        return ";" if _is_column_of_numbers(splits[";"]) else best
    # A separator that most rows lack is just text in a single column.
    return best if sum(len(row) > 1 for row in splits[best]) * 3 > len(splits[best]) else ","


def _sample_rows(sample: bytes, separator: str) -> list[list[str]]:
    rows = (row for _, row in _split(sample, separator, strict=False) if "".join(row).strip())
    with suppress(SheetError):
        return list(islice(rows, SAMPLE_ROWS))
    return []


def _leads_a_table(rows: list[list[str]]) -> bool:
    """Whether a row that splits at this separator alone heads rows that mostly split too."""
    start = next((n for n, row in enumerate(rows) if len(row) > 1), len(rows))
    table = rows[start:]
    return (
        len(table) > 1
        and not re.search("[\t;,]", "".join(table[0]))
        and sum(len(row) > 1 for row in table[1:]) > len(table[1:]) / 2
    )


def _evenness(rows: list[list[str]]) -> int:
    """High when many rows split, and many of them into the same number of cells."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.total() + max(widths.values(), default=0)


def _is_column_of_numbers(rows: list[list[str]]) -> bool:
    """Whether the commas below a lone column name all lie within numbers."""
    return (
        len(rows) > 1
        and all(len(row) == 1 for row in rows)
        and "," not in rows[0][0]
        and all(amounts.readings(cell) for (cell,) in rows[1:] if "," in cell)
    )
