"""The process that unpacks one workbook for `sheets.workbooks`.

It reads the file from standard input and writes a JSON array a line:

    ["row", sheet, number, cells]     number cells stay JSON numbers, or are `displays.Formatted`
    ["doubt", sheet, doubt, number, position, reference]
    ["hidden", sheet]
    ["extra", description]
    ["refused", message]
"""

import io
import json
import math
import resource
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, time, timedelta
from zipfile import ZipFile

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)
from xlrd import colname

from sheets import extras, limits, ods_display, xls_display, xlsx_display, xlsx_parts
from sheets.displays import Display, Displays, Doubted, Formatted, Stored
from sheets.faults import SheetError, refusal
from sheets.grids import Doubt, check_size
from sheets.workbooks import DAMAGED, NO_WORKBOOK, PROTECTED, TOO_FAR


def main(*, memory_bytes: int, seconds: int) -> None:
    data = sys.stdin.buffer.read()
    _cap(resource.RLIMIT_CORE, 0)
    _cap(resource.RLIMIT_AS, memory_bytes)
    _cap(resource.RLIMIT_CPU, seconds)
    try:
        written = 0
        for event in _events(data):
            written += sys.stdout.write(json.dumps(event) + "\n")
            if written > limits.MAX_UNPACKED_BYTES:
                raise refusal(limits.TOO_LARGE_UNPACKED)
        return
    except SheetError as error:
        message = str(error)
    except MemoryError:
        message = TOO_FAR
    except BaseException as error:  # a panic in Rust is no Exception
        message = TOO_FAR if "limit" in str(error).lower() else DAMAGED
    print(json.dumps(["refused", message]))


def _cap(kind: int, value: int) -> None:
    soft, hard = resource.getrlimit(kind)
    if soft == resource.RLIM_INFINITY or value < soft:
        with suppress(ValueError, OSError):  # macOS has no cap on address space
            resource.setrlimit(kind, (value, hard))


def _events(data: bytes) -> Iterator[list[object]]:
    original = ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    # The checksums also expose a part that is larger than the archive declares.
    if original and original.testzip():
        raise refusal(DAMAGED)
    if original:
        workbook, archive, displays = _open_archive(data, original)
    else:
        workbook, archive = CalamineWorkbook.from_filelike(io.BytesIO(data)), None
        displays = xls_display.survey(data)
    cells = 0
    texts: set[str] = set()
    for index, entry in enumerate(workbook.sheets_metadata):
        if entry.typ != SheetTypeEnum.WorkSheet:
            yield ["extra", extras.OTHER]
            continue
        if entry.visible != SheetVisibleEnum.Visible:
            yield ["hidden", entry.name]
            continue
        sheet = workbook.get_sheet_by_index(index)
        if sheet.width > limits.MAX_COLUMNS:
            raise refusal(limits.TOO_MANY_COLUMNS)
        cells += sheet.width * sheet.height
        if cells > limits.MAX_CELLS:
            raise refusal(TOO_FAR)
        check_size(rows=sheet.height, columns=sheet.width)
        if sheet.start is None:
            continue
        if archive and entry.name not in displays:
            displays[entry.name] = xlsx_display.read_displays(archive, entry.name)
        yield from _sheet_events(sheet, displays.pop(entry.name, {}), texts)
    for extra in sorted(_extras(data, original, texts)):
        yield ["extra", extra]


def _open_archive(
    data: bytes, archive: ZipFile
) -> tuple[CalamineWorkbook, ZipFile, dict[str, Displays]]:
    """The workbook, the archive that it was read from, and the displays of an ODS file."""
    displays = {}
    if "content.xml" in archive.namelist():
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise refusal(PROTECTED)
        displays = ods_display.survey(archive)
    main = xlsx_parts.main_part(archive)
    if main and b"workbook" not in archive.read(main):
        raise refusal(NO_WORKBOOK)
    if not main or xlsx_parts.has_usual_names(archive):
        # The library also rejects ZIP details that do not matter, such as an unusual time field.
        with suppress(CalamineError):
            return CalamineWorkbook.from_filelike(io.BytesIO(data)), archive, displays
    copy = xlsx_parts.repacked(archive)
    return CalamineWorkbook.from_filelike(io.BytesIO(copy)), ZipFile(io.BytesIO(copy)), displays


def _extras(data: bytes, archive: ZipFile | None, texts: set[str]) -> set[str]:
    try:
        return extras.in_archive(archive, texts) if archive else extras.in_xls(data)
    except Exception:  # a part that the table does not need is damaged, and cannot be checked
        return {extras.OTHER}


def _sheet_events(
    sheet: CalamineSheet, displays: Displays, texts: set[str]
) -> Iterator[list[object]]:
    """The sheet's rows and doubts. Adds the text of each cell to `texts`."""
    # The library starts at the sheet's first row, but at the first column that is used.
    _, left = sheet.start or (0, 0)
    last_row, _ = sheet.end or (0, 0)
    merged: dict[int, set[int]] = defaultdict(set)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for index in range(top + 1, min(bottom, last_row) + 1):
            merged[index].add(column)

    def doubt(kind: Doubt, index: int, column: int) -> list[object]:
        return [
            "doubt",
            sheet.name,
            kind,
            index + 1,
            column - left,
            f"{colname(column)}{index + 1}",
        ]

    for index, columns in displays.items():
        for column, display in columns.items():
            if display == Doubted(Doubt.MERGED):
                merged[index].add(column)
            elif isinstance(display, Doubted):
                yield doubt(display.doubt, index, column)
    above: list[Stored | Formatted] = []
    for index, values in enumerate(sheet.iter_rows()):
        is_empty = values.count("") == len(values)
        if is_empty and index not in displays:
            continue
        stored = [value if type(value) is str else _cell(value) for value in values]
        texts.update(value.strip() for value in values if type(value) is str)
        row: list[Stored | Formatted] = list(stored)
        for column, display in displays.get(index, {}).items():
            if 0 <= column - left < len(row):
                row[column - left] = _shown(display, stored[column - left])
        for column in () if is_empty else merged.get(index, ()):
            position = column - left
            if 0 <= position < len(above) and row[position] == "" and above[position] != "":
                row[position] = above[position]
                yield doubt(Doubt.MERGED, index, column)
        yield ["row", sheet.name, index + 1, row]
        above = above if is_empty else row


def _shown(display: Display, value: Stored) -> Stored | Formatted:
    shown = display(value)
    is_number_as_text = isinstance(shown, str) and not isinstance(value, str)
    return {"text": str(shown)} if is_number_as_text else shown


def _cell(value: object) -> Stored:
    match value:
        case bool():
            return "TRUE" if value else "FALSE"
        case float() if not math.isfinite(value):
            return "#NUM!"
        case float():
            return int(value) if value.is_integer() and abs(value) < 2**53 else value
        case int():
            return value
        case datetime():
            rounded = (value + timedelta(microseconds=500)).isoformat(" ", "milliseconds")
            return rounded.removesuffix(".000").removesuffix(" 00:00:00")
        case time():
            return value.isoformat("milliseconds").removesuffix(".000")
        case timedelta():
            minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
            return f"{'-' * (value.days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


if __name__ == "__main__":
    main(memory_bytes=int(sys.argv[1]), seconds=int(sys.argv[2]))
