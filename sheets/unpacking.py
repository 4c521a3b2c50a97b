"""The process that unpacks one workbook for `sheets.workbooks`.

It reads the file from standard input and writes a JSON array a line: `["row", sheet, number,
cells]`, `["hidden", sheet]`, or `["refused", message]`. Number cells stay JSON numbers.
"""

import io
import json
import math
import resource
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, time, timedelta

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from sheets import limits, ods_display, xlsx_display
from sheets.displays import Displays, Stored
from sheets.faults import SheetError, refusal
from sheets.grids import check_size
from sheets.workbooks import DAMAGED, PROTECTED, TOO_FAR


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
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    # The checksums also expose a part that is larger than the archive declares.
    if archive and archive.testzip():
        raise refusal(DAMAGED)
    displays = {}
    if archive and "content.xml" in archive.namelist():
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise refusal(PROTECTED)
        displays = ods_display.survey(archive)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    cells = 0
    for index, entry in enumerate(workbook.sheets_metadata):
        if entry.typ != SheetTypeEnum.WorkSheet:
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
        if archive and entry.name not in displays:
            displays[entry.name] = xlsx_display.read_displays(archive, entry.name)
        for number, row in _rows(sheet, displays.get(entry.name, {})):
            yield ["row", entry.name, number, row]


def _rows(sheet: CalamineSheet, displays: Displays) -> Iterator[tuple[int, list[Stored]]]:
    if sheet.start is None:
        return
    # The library starts at the sheet's first row, but at the first column that is used.
    _, left = sheet.start
    for index, values in enumerate(sheet.iter_rows()):
        if values.count("") == len(values) and index not in displays:
            continue
        row = [value if type(value) is str else _cell(value) for value in values]
        for column, display in displays.get(index, {}).items():
            if 0 <= column - left < len(row):
                row[column - left] = display(row[column - left])
        yield index + 1, row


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
