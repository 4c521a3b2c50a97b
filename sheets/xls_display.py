"""The cells of an XLS sheet that show something other than what the workbook library gives."""

import io
from collections import defaultdict
from functools import partial

import xlrd

from sheets.displays import Displays, instead
from sheets.number_formats import display_for

_FIRST_CUSTOM_FORMAT = 164
# These built-in formats show the currency of the computer that opens the file.
_LOCAL_CURRENCY_FORMATS = {xlrd.formatting.std_format_strings[key] for key in (5, 6, 7, 8, 42, 44)}


def survey(data: bytes) -> dict[str, Displays]:
    """How to correct the cells of each sheet, by name."""
    book = _open(data)
    formats = {
        key: display_for(entry.format_str or "")
        for key, entry in book.format_map.items()
        if key >= _FIRST_CUSTOM_FORMAT or entry.format_str not in _LOCAL_CURRENCY_FORMATS
    }
    styles = {index: formats.get(style.format_key) for index, style in enumerate(book.xf_list)}
    sheets = {}
    for sheet in book.sheets():
        displays: Displays = defaultdict(dict)
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    text = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")
                    displays[row][column] = instead(text)
                elif (
                    kind == xlrd.XL_CELL_NUMBER
                    and book.formatting_info
                    and (display := styles.get(sheet.cell_xf_index(row, column)))
                ):
                    displays[row][column] = display
        sheets[sheet.name] = displays
    return sheets


def _open(data: bytes) -> xlrd.Book:
    open_workbook = partial(
        xlrd.open_workbook,
        file_contents=data,
        ragged_rows=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )
    try:
        return open_workbook(formatting_info=True)
    except (xlrd.XLRDError, AssertionError, LookupError, UnicodeError):
        # Some programs write styles or a code page that are not valid, beside sound cells.
        return open_workbook(encoding_override="latin-1")
