"""A first pass over an ODS file, for its size and for what the workbook library leaves out.

One attribute can repeat a cell a billion times, and the library expands it before anyone can ask.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from sheets import limits
from sheets.displays import Display, Displays, Doubted, as_percentage, in_currency, instead
from sheets.faults import refusal
from sheets.grids import Doubt, check_size
from sheets.number_formats import display_for

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_VALUE_TYPE = f"{_OFFICE}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def survey(archive: ZipFile) -> dict[str, Displays]:
    """How to correct the cells of each sheet, by name. Refuses a sheet past the limits."""
    sheets = {}
    displays: Displays = defaultdict(dict)
    styles = _Styles()
    column_styles: list[str] = []
    index = width = 0
    if "styles.xml" in archive.namelist():
        with archive.open("styles.xml") as stream:
            for _, element in iterparse(stream):
                styles.add(element)
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                rows = range(index, index + _count(element, "rows-repeated"))
                for columns, cell in _filled_cells(element):
                    width = max(width, columns.stop)
                    if width > limits.MAX_COLUMNS:
                        raise refusal(limits.TOO_MANY_COLUMNS)
                    merged = range(index + 1, index + _count(cell, "rows-spanned"))
                    check_size(rows=max(rows.stop, merged.stop), columns=width)
                    inherited = "".join(column_styles[columns.start : columns.start + 1])
                    if display := _display(
                        cell, styles, cell.get(f"{_TABLE}style-name", inherited)
                    ):
                        for row in rows:
                            displays[row].update(dict.fromkeys(columns, display))
                    for row in merged:
                        displays[row][columns.start] = Doubted(Doubt.MERGED)
                index = rows.stop
                element.clear()
            elif element.tag == f"{_TABLE}table-column":
                count = min(_count(element, "columns-repeated"), limits.MAX_COLUMNS)
                column_styles += [element.get(f"{_TABLE}default-cell-style-name", "")] * count
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = displays
                displays, column_styles, index, width = defaultdict(dict), [], 0, 0
            else:
                styles.add(element)
    return sheets


class _Styles:
    """The number format of each cell style, as the code that an XLSX file would have for it."""

    def __init__(self) -> None:
        self.codes: dict[str, str] = {}
        self.number_styles: dict[str, str] = {}

    def add(self, element: Element) -> None:
        if element.tag in (f"{_NUMBER}number-style", f"{_NUMBER}currency-style"):
            self.codes[element.get(f"{_STYLE}name", "")] = "".join(map(_code, element))
        elif number_style := element.get(f"{_STYLE}data-style-name"):
            self.number_styles[element.get(f"{_STYLE}name", "")] = number_style

    def display(self, name: str) -> Display | None:
        return display_for(self.codes.get(self.number_styles.get(name, ""), ""))


def _code(part: Element) -> str:
    if part.tag == f"{_NUMBER}number":
        whole = "0" * min(int(part.get(f"{_NUMBER}min-integer-digits", 1)), 30)
        decimals = ".0" if int(part.get(f"{_NUMBER}decimal-places", 0)) else ""
        return whole + decimals + ("," if part.get(f"{_NUMBER}display-factor") else "")
    text = (part.text or "").replace('"', "")
    # A style's own text is often that for negative numbers.
    return f'"{text}"' if text.strip("-() ") else ""


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _filled_cells(row: Element) -> Iterator[tuple[range, Element]]:
    start = 0
    for cell in row:
        stop = start + _count(cell, "columns-repeated")
        if _VALUE_TYPE in cell.attrib or f"{_TABLE}formula" in cell.attrib:
            yield range(start, stop), cell
        start = stop


def _display(cell: Element, styles: _Styles, style: str) -> Display | None:
    kind = cell.get(_VALUE_TYPE)
    if cell.get(_CALC_TYPE) == "error":
        return instead("".join(cell.itertext()))
    is_number = kind in ("float", "currency", "percentage")
    lacks_result = f"{_OFFICE}value" not in cell.attrib if is_number else not (kind or len(cell))
    if lacks_result and f"{_TABLE}formula" in cell.attrib:
        return Doubted(Doubt.UNCALCULATED)
    if kind == "percentage":
        return as_percentage
    if currency := cell.get(f"{_OFFICE}currency"):
        return partial(in_currency, currency=currency)
    return styles.display(style) if is_number else None
