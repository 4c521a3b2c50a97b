"""A first pass over an ODS file, for its size and for what the workbook library leaves out.

One attribute can repeat a cell a billion times, and the library expands it before anyone can ask.
"""

from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from sheets import limits
from sheets.displays import Display, Displays, as_percentage, instead
from sheets.faults import refusal
from sheets.grids import check_size

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def survey(archive: ZipFile) -> dict[str, Displays]:
    """How to correct the cells of each sheet, by name. Refuses a sheet past the limits."""
    sheets = {}
    displays: Displays = defaultdict(dict)
    index = width = 0
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                rows = range(index, index + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                for columns, cell in _filled_cells(element):
                    width = max(width, columns.stop)
                    if width > limits.MAX_COLUMNS:
                        raise refusal(limits.TOO_MANY_COLUMNS)
                    check_size(rows=rows.stop, columns=width)
                    if display := _display(cell):
                        for row in rows:
                            displays[row].update(dict.fromkeys(columns, display))
                index = rows.stop
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = displays
                displays, index, width = defaultdict(dict), 0, 0
    return sheets


def _filled_cells(row: Element) -> Iterator[tuple[range, Element]]:
    start = 0
    for cell in row:
        stop = start + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if _VALUE_TYPE in cell.attrib:
            yield range(start, stop), cell
        start = stop


def _display(cell: Element) -> Display | None:
    if cell.get(_CALC_TYPE) == "error":
        return instead("".join(cell.itertext()))
    return as_percentage if cell.get(_VALUE_TYPE) == "percentage" else None
