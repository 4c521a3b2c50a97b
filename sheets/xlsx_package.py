"""The XLSX file format (ECMA-376), as far as a plain table needs it.

A general library took over a minute for a large portfolio, and put its cells in temporary files.
"""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import chain, islice, product
from string import ascii_uppercase
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

SHEET_ROWS = 1_048_576
# A spreadsheet keeps this many digits of a number.
NUMBER_DIGITS = 15
# Spreadsheet programs disagree about earlier days.
FIRST_DAY = date(1900, 3, 1)

_DAY_ZERO = date(1899, 12, 30)
_LETTERS = [*ascii_uppercase, *map("".join, product(ascii_uppercase, repeat=2))]
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_HEADER_STYLE, _TEXT_STYLE, _DATE_STYLE, _FIRST_NUMBER_STYLE = 1, 2, 3, 4
_FIRST_CUSTOM_FORMAT = 164
_FORMATS = ["@", "yyyy\\-mm\\-dd", "0", *(f"0.{'0' * n}" for n in range(1, NUMBER_DIGITS))]

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"


def text_cell(text: str, *, header: bool = False) -> str:
    """A cell's XML after its reference, as for `number_cell` and `date_cell`."""
    safe = _NOT_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(text))
    style = _HEADER_STYLE if header else _TEXT_STYLE
    return f's="{style}" t="inlineStr"><is><t xml:space="preserve">{safe}</t></is></c>'


def number_cell(digits: str, *, decimals: int) -> str:
    return f's="{_FIRST_NUMBER_STYLE + decimals}"><v>{digits}</v></c>'


def date_cell(day: date) -> str:
    return f's="{_DATE_STYLE}"><v>{(day - _DAY_ZERO).days}</v></c>'


def build(header: Sequence[str], rows: Iterable[Sequence[str]]) -> bytes:
    """A workbook of these cells, where "" is an empty one. A full sheet continues on the next."""
    output = io.BytesIO()
    rest = iter(rows)
    ahead = list(islice(rest, 1))
    sheets = 0
    with ZipFile(output, "w") as archive:
        while ahead or not sheets:
            sheets += 1
            sheet = _sheet(chain([header], ahead, islice(rest, SHEET_ROWS - 2)), len(header))
            _add(archive, f"xl/worksheets/sheet{sheets}.xml", sheet)
            ahead = list(islice(rest, 1))
        for name, content in _other_parts(range(1, sheets + 1)).items():
            _add(archive, name, [content])
    return output.getvalue()


def _add(archive: ZipFile, name: str, pieces: Iterable[str]) -> None:
    entry = ZipInfo(name)  # dated 1980, whenever it is written
    entry.compress_type = ZIP_DEFLATED
    with archive.open(entry, "w") as part:
        for piece in chain([_DECLARATION], pieces):
            part.write(piece.encode(errors="backslashreplace"))


def _sheet(rows: Iterable[Sequence[str]], width: int) -> Iterator[str]:
    yield (
        f'<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        "</sheetView></sheetViews>"
        f'<cols><col min="1" max="{width or 1}" width="20" customWidth="1"/></cols><sheetData>'
    )
    for number, row in enumerate(rows, 1):
        line = str(number)
        cells = [f'<c r="{_LETTERS[n]}{line}" {cell}' for n, cell in enumerate(row) if cell]
        yield f'<row r="{line}">{"".join(cells)}</row>'
    yield "</sheetData></worksheet>"


def _other_parts(sheets: range) -> dict[str, str]:
    parts = {f"worksheets/sheet{n}.xml": "worksheet" for n in sheets} | {"styles.xml": "styles"}
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_TYPE}.{kind}+xml"/>'
        for name, kind in (parts | {"workbook.xml": "sheet.main"}).items()
    )
    entries = "".join(f'<sheet name="Sheet{n}" sheetId="{n}" r:id="rId{n}"/>' for n in sheets)
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
            'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>'
        ),
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/workbook.xml": (
            f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{entries}</sheets></workbook>"
        ),
        "xl/styles.xml": _styles(),
    }


def _relationships(targets: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_LINKS}/{kind}" Target="{target}"/>'
        for n, (target, kind) in enumerate(targets.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _styles() -> str:
    formats = dict(enumerate(_FORMATS, _FIRST_CUSTOM_FORMAT))
    codes = "".join(f'<numFmt numFmtId="{n}" formatCode="{code}"/>' for n, code in formats.items())
    looks = [(0, 0), (_FIRST_CUSTOM_FORMAT, 1), *((n, 0) for n in formats)]
    styles = "".join(
        f'<xf numFmtId="{number_format}" fontId="{font}" fillId="0" borderId="0" xfId="0" '
        'applyNumberFormat="1" applyFont="1"/>'
        for number_format, font in looks
    )
    face = '<sz val="11"/><name val="Calibri"/>'
    return (
        f'<styleSheet xmlns="{_MAIN}"><numFmts count="{len(formats)}">{codes}</numFmts>'
        f'<fonts count="2"><font>{face}</font><font><b/>{face}</font></fonts>'
        '<fills count="2"><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill></fills>'
        '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
        '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'
        f'</cellStyleXfs><cellXfs count="{len(looks)}">{styles}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
        "</styleSheet>"
    )
