"""The cells of an XLSX sheet that show something other than what the workbook library gives."""

import re
from collections import defaultdict
from functools import lru_cache
from xml.etree import ElementTree
from zipfile import ZipFile

from sheets import xlsx_parts
from sheets.displays import Display, Displays, Doubted, instead
from sheets.grids import Doubt
from sheets.number_formats import display_for

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|[<:]f[ >/]""")


def read_displays(archive: ZipFile, sheet_name: str) -> Displays:
    """How to correct each cell of this sheet that needs it."""
    parts, awaits_calculation = _workbook(archive)
    part = parts.get(sheet_name)
    if part is None:
        return {}
    styles = _styles(archive)
    if not styles and not _may_hide_values(archive, part):
        return {}
    displays: Displays = defaultdict(dict)
    zero_results, has_other_results = [], False
    index = -1
    with archive.open(part) as stream:
        for _, row in ElementTree.iterparse(stream):
            if row.tag.rpartition("}")[2] != "row":
                continue
            index = int(row.get("r", index + 2)) - 1
            column = -1
            for cell in row:
                column = _column(cell.attrib["r"]) if "r" in cell.attrib else column + 1
                if display := _display(cell, styles):
                    displays[index][column] = display
                if awaits_calculation and _is_formula(cell):
                    if cell.findtext("{*}v") == "0":
                        zero_results.append((index, column))
                    else:
                        has_other_results = True
            row.clear()
    # A library that cannot calculate stores 0 for every formula.
    doubt = Doubt.ZERO_RESULT if has_other_results else Doubt.UNCALCULATED
    for index, column in zero_results:
        displays[index][column] = Doubted(doubt)
    return displays


def _is_formula(cell: ElementTree.Element) -> bool:
    return len(cell) > 0 and cell[0].tag.rpartition("}")[2] == "f"


def _display(cell: ElementTree.Element, styles: dict[str, Display]) -> Display | None:
    kind = cell.get("t", "n")
    if kind == "e":
        return instead(cell.findtext("{*}v") or "#N/A")
    if _is_formula(cell):
        result = cell.findtext("{*}v")
        # Only a formula that gives text can have an empty result.
        if kind != "inlineStr" and (result is None or (kind == "n" and not result)):
            return Doubted(Doubt.UNCALCULATED)
    return styles.get(cell.get("s", "0")) if kind == "n" else None


@lru_cache(maxsize=1)
def _workbook(archive: ZipFile) -> tuple[dict[str, str], bool]:
    """Each sheet's part by its name, and whether the workbook asks to be calculated on opening."""
    if xlsx_parts.WORKBOOK not in archive.namelist():
        return {}, False
    links = xlsx_parts.links(archive, xlsx_parts.WORKBOOK)
    root = ElementTree.fromstring(archive.read(xlsx_parts.WORKBOOK))
    parts = {}
    for sheet in root.iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        if link in links:
            parts[sheet.get("name", "")] = links[link].part
    settings = root.iterfind("{*}calcPr")
    return parts, any(entry.get("fullCalcOnLoad") in ("1", "true") for entry in settings)


@lru_cache(maxsize=1)
def _styles(archive: ZipFile) -> dict[str, Display]:
    """By style number. A workbook can have tens of thousands, so they are not kept as a tree."""
    if xlsx_parts.STYLES not in archive.namelist():
        return {}
    codes, formats = dict(_BUILT_IN_FORMATS), []
    with archive.open(xlsx_parts.STYLES) as stream:
        for _, element in ElementTree.iterparse(stream):
            match element.tag.rpartition("}")[2]:
                case "numFmts":
                    codes |= {e.get("numFmtId", ""): e.get("formatCode", "") for e in element}
                case "xf":
                    del element[:]
                case "cellXfs":
                    formats = [style.get("numFmtId", "") for style in element]
                    break
    displays = (display_for(codes.get(key, "")) for key in formats)
    return {str(index): display for index, display in enumerate(displays) if display}


def _may_hide_values(archive: ZipFile, part: str) -> bool:
    """Whether the sheet has an error or a formula. Most have none, and need no second parse."""
    with archive.open(part) as stream:
        tail = b""
        while block := stream.read(1024**2):
            if _ERROR_OR_FORMULA.search(tail + block):
                return True
            tail = block[-32:]
    return False


def _column(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
