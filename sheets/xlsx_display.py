"""The cells of an XLSX sheet that show something other than what the workbook library gives."""

import re
from collections import defaultdict
from functools import partial
from xml.etree import ElementTree
from zipfile import ZipFile

from sheets.displays import Display, Displays, as_percentage, instead, with_leading_zeros
from sheets.faults import refusal

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_ERROR_OR_BARE_FORMULA = re.compile(rb"""t=["']e["']|f>(?:<v ?/>|<v></v>)?</(?:\w+:)?c>""")


def read_displays(archive: ZipFile, sheet_name: str) -> Displays:
    """How to correct each cell of this sheet that needs it."""
    part = _sheet_part(archive, sheet_name)
    if part is None:
        return {}
    styles = _styles(archive)
    if not styles and not _may_hide_values(archive, part):
        return {}
    displays: Displays = defaultdict(dict)
    index = -1
    with archive.open(part) as stream:
        for _, row in ElementTree.iterparse(stream):
            if row.tag.rpartition("}")[2] != "row":
                continue
            index = int(row.get("r", index + 2)) - 1
            column = -1
            for cell in row:
                column = _column(cell.attrib["r"]) if "r" in cell.attrib else column + 1
                if display := _display(cell, styles, row=index + 1):
                    displays[index][column] = display
            row.clear()
    return displays


def _display(cell: ElementTree.Element, styles: dict[str, Display], *, row: int) -> Display | None:
    kind = cell.get("t", "n")
    if kind == "e":
        return instead(cell.findtext("{*}v") or "#N/A")
    if kind != "n":
        return None
    if len(cell) and cell[0].tag.endswith("}f") and not cell.findtext("{*}v"):
        raise refusal(
            f"The formula in cell {cell.get('r', '')} has never been calculated. "
            "Open the workbook in a spreadsheet program, and save it again.",
            row=row,
        )
    return styles.get(cell.get("s", "0"))


def _sheet_part(archive: ZipFile, sheet_name: str) -> str | None:
    names = set(archive.namelist())
    if not names >= {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"}:
        return None
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if sheet.get("name") == sheet_name:
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            part = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
            return part if part in names else None
    return None


def _styles(archive: ZipFile) -> dict[str, Display]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = _BUILT_IN_FORMATS | {
        entry.get("numFmtId", ""): entry.get("formatCode", "")
        for entry in root.iterfind("{*}numFmts/{*}numFmt")
    }
    styles: dict[str, Display] = {}
    for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        code = codes.get(style.get("numFmtId", ""), "")
        if re.fullmatch("0{2,30}", code):
            styles[str(index)] = partial(with_leading_zeros, digits=len(code))
        elif "%" in _LITERALS.sub("", code):
            styles[str(index)] = as_percentage
    return styles


def _may_hide_values(archive: ZipFile, part: str) -> bool:
    """A quick look, which spares most sheets a second parse."""
    with archive.open(part) as stream:
        tail = b""
        while block := stream.read(1024**2):
            if _ERROR_OR_BARE_FORMULA.search(tail + block):
                return True
            tail = block[-32:]
    return False


def _column(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
