"""XLSX, XLS and ODS files.

They are unpacked in a process of their own, with capped memory and time. The library allocates a
sheet's whole rectangle at once, and a failed allocation would abort the server.
"""

import io
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from typing import IO, Any

from sheets import limits
from sheets.amounts import format_number
from sheets.faults import quoted, refusal
from sheets.grids import Doubt, DoubtfulCell, FormattedNumber, Grid, collect
from sheets.xlsx_parts import plain_name

DAMAGED = "The workbook is damaged or cut short. Open it, save it again, and upload the new file."
PROTECTED = "The workbook is protected by a password. Save a copy without one."
TOO_FAR = (
    f"A sheet is too large to read. The limits are {limits.MAX_ROWS:,} rows, "
    f"{limits.MAX_COLUMNS} columns and {limits.MAX_CELLS:,} cells. "
    "Delete any stray cells far from the table, or save it as CSV."
)
TOO_SLOW = "The workbook is damaged, or takes too long to read. Save the table alone, as CSV."
NO_WORKBOOK = (
    "The file is a ZIP archive or a document, not a workbook. "
    "Upload the table itself, as CSV, XLSX, XLS or ODS."
)
MAX_PARTS = 10_000

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
# In an encrypted XLS file, the record FILEPASS follows the opening one.
_XLS_PASSWORD = re.compile(rb"\x09\x08\x10\0\0\x06\x05\0.{12}(?:\x86\0\0\0)?\x2f\0", re.DOTALL)
_MAIN_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml", "_rels/.rels"}


def is_workbook(data: bytes) -> bool:
    """Whether the file starts as a workbook does."""
    return data.startswith((*_ZIP, _COMPOUND_FILE))


def read_grids(data: bytes, *, number: Callable[[str], str]) -> tuple[list[Grid], list[str]]:
    """The visible sheets that hold anything, and a note on each hidden one.

    Each number cell's text is passed through `number`.
    """
    size = _unpacked_size(data)
    decoder = json.JSONDecoder(
        parse_int=number, parse_float=lambda text: number(_spell(text)), object_hook=_formatted
    )
    grids, notes, extras = [], [], []
    with tempfile.TemporaryFile() as output:
        _unpack(data, output, memory_bytes=384 * 1024**2 + 8 * size, seconds=10 + size // 2**20)
        output.seek(0)
        events = (decoder.decode(line.decode()) for line in output)
        for (kind, subject), group in groupby(events, key=_subject):
            if kind == "refused":
                raise refusal(subject)
            if kind == "hidden":
                notes.append(f"The hidden sheet {quoted(subject)} was not read.")
            elif kind == "extra":
                extras.append(subject)
            else:
                grids.append(_grid(subject or "Sheet", group))
    for grid in grids:
        grid.extras.extend(dict.fromkeys(extras))
    return [grid for grid in grids if grid.rows], notes


def _subject(event: list[Any]) -> tuple[str, str]:
    kind, subject = event[:2]
    return "sheet" if kind in ("row", "doubt") else kind, subject


def _grid(name: str, events: Iterator[Any]) -> Grid:
    doubtful = []

    def rows() -> Iterator[tuple[int, list[str]]]:
        for kind, _, *details in events:
            if kind == "row":
                yield int(details[0]), details[1]
            else:
                doubt, row, position, reference = details
                doubtful.append(DoubtfulCell(Doubt(doubt), int(row), int(position), reference))

    grid = collect(rows(), name=name)
    grid.doubtful.extend(doubtful)
    return grid


def _formatted(fields: dict[str, str]) -> FormattedNumber:
    cell = FormattedNumber(fields.get("text") or fields["number"])
    cell.number = str(fields.get("number") or fields["text"])
    cell.currency = fields.get("currency", "")
    return cell


def _spell(text: str) -> str:
    """A stored number as a spreadsheet shows it: 15 digits, unless that would cost cents."""
    if "e" not in text and len(text) <= 16:
        return text
    stored = Decimal(text)
    cents = stored.scaleb(2)
    return format_number(stored if cents == int(cents) else Decimal(f"{float(text):.15g}"))


def _unpacked_size(data: bytes) -> int:
    if data.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in data or _XLS_PASSWORD.search(data):
            raise refusal(PROTECTED)
        return 4 * len(data)  # about what the same cells take as XML
    if data.count(b"PK\x01\x02") > MAX_PARTS:
        raise refusal(f"The file has more than the limit of {MAX_PARTS:,} parts. Save it as CSV.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise refusal(DAMAGED) from None
    size = sum(part.file_size for part in parts)
    if size > limits.MAX_UNPACKED_BYTES:
        raise refusal(limits.TOO_LARGE_UNPACKED)
    if any(part.flag_bits & 1 or part.filename == "encrypted-package" for part in parts):
        raise refusal(PROTECTED)
    if _MAIN_PARTS.isdisjoint(plain_name(part.filename) for part in parts):
        raise refusal(NO_WORKBOOK)
    return size


def _unpack(data: bytes, output: IO[bytes], *, memory_bytes: int, seconds: int) -> None:
    arguments = ["-P", "-m", "sheets.unpacking", str(memory_bytes), str(seconds)]
    search_path = [str(Path(__file__).parent.parent), os.environ.get("PYTHONPATH", "")]
    try:
        process = subprocess.run(
            [sys.executable, *arguments],
            input=data,
            stdout=output,
            stderr=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, search_path))},
            timeout=10 * seconds,
        )
    except subprocess.TimeoutExpired:
        raise refusal(TOO_SLOW) from None
    if process.returncode == -signal.SIGXCPU:
        raise refusal(TOO_SLOW)
    if process.returncode < 0:
        raise refusal(TOO_FAR if b"memory allocation" in process.stderr else DAMAGED)
    if process.returncode:
        # The process reports every bad file itself, so the installation must be broken.
        raise RuntimeError(f"The workbook reader failed: {process.stderr.decode(errors='replace')}")
