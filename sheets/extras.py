"""What a workbook holds besides its visible cells: comments, formulas, properties and the like.

A workbook with any of it must not go to bidders. The checks list what is known to be harmless,
so that a feature which nobody has thought of counts as an extra too.
"""

import io
import re
import struct
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from xlrd.compdoc import CompDoc

from sheets import xlsx_parts

COMMENTS = "comments"
FORMULAS = "formulas"
HIDDEN = "hidden rows or columns"
NAMES = "defined names"
PROPERTIES = "document properties"
UNUSED_TEXT = "text that no cell shows"
OTHER = "other content, such as drawings, links or page headers"

_BLOCK_BYTES = 4 * 1024**2
# What libraries put in place of an author's name.
_NOBODY = {"", "openpyxl", "apache poi", "none", "unknown", "sheetjs"}
_PLAIN_PROPERTIES = re.compile(
    "created|modified|revision|language|Application|AppVersion|DocSecurity|ScaleCrop|TotalTime"
    "|HeadingPairs|TitlesOfParts|LinksUpToDate|SharedDoc|HyperlinksChanged|Template|generator"
    "|creation-date|date|editing-cycles|editing-duration|document-statistic"
)

_XLSX_PARTS = re.compile(
    r"\[content_types\]\.xml|_rels/\.rels|docprops/(?:core|app)\.xml|xl/_rels/workbook\.xml\.rels"
    r"|xl/(?:workbook|styles|sharedstrings|theme/theme\d*|worksheets/sheet\d*)\.xml"
)
_XLSX_ELEMENTS = re.compile(
    "workbook|fileVersion|workbookPr|workbookProtection|bookViews|workbookView|sheets|sheet"
    "|definedNames|calcPr|worksheet|sheetPr|tabColor|outlinePr|pageSetUpPr|dimension|sheetViews"
    "|sheetView|pane|selection|sheetFormatPr|cols|col|sheetData|row|c|v|is|t|mergeCells"
    "|mergeCell|pageMargins|pageSetup|printOptions|headerFooter|phoneticPr|ignoredErrors"
    "|ignoredError"
)
_ODS_PARTS = re.compile(r"mimetype|(?:content|styles|meta|settings|meta-inf/manifest)\.xml")
_ODS_ELEMENTS = re.compile(
    "document-content|document-styles|scripts|font-face-decls|font-face|automatic-styles|styles"
    "|master-styles|style|body|spreadsheet|calculation-settings|table|table-column|table-row"
    "|table-cell|covered-table-cell|p|s|named-expressions|table-properties|table-row-properties"
    "|table-column-properties|table-cell-properties|text-properties|paragraph-properties|number-"
    "|style|date-style|percentage-style|number|day|month|year|text"
)
_KNOWN_ELEMENTS = {
    "f": FORMULAS,
    "definedName": NAMES,
    "named-range": NAMES,
    "named-expression": NAMES,
    "annotation": COMMENTS,
}
# The commonest elements are skipped by the pattern itself, for speed.
_ELEMENT = re.compile(rb"<(?![/?]|c |v>|row )(?:[\w.-]+:)?([\w!-]+)(?=[^<>]*>)")
_WORDS_IN_FORMAT = re.compile(rb'formatCode="[^"]*?&quot;(?:(?!&quot;)[^"])*?[A-Za-z]{4}')
_ATTRIBUTES = {
    HIDDEN: re.compile(
        rb"""(?:hidden|zeroHeight)=["'](?:1|true)| (?:ht|width)=["']0(?:\.0*)?["']"""
        rb"""|visibility=["'](?:collapse|filter)"""
    ),
    FORMULAS: re.compile(rb":formula="),
}

# Record types of [MS-XLS], section 2.3.
_XLS_RECORDS = {
    0x0006: FORMULAS,
    0x0018: NAMES,
    0x001C: COMMENTS,
    # Objects, drawings, links, validations, conditional formats, other workbooks, pivot tables.
    **dict.fromkeys([0x005D, 0x00EC, 0x01B8, 0x01BE, 0x01B1, 0x01AE, 0x00B0], OTHER),
}
_XLS_HEADER, _XLS_FOOTER, _XLS_AUTHOR, _XLS_COLUMN, _XLS_ROW = 0x14, 0x15, 0x5C, 0x7D, 0x208


def in_archive(archive: ZipFile, cell_texts: set[str]) -> set[str]:
    """The extras of an XLSX or ODS file, whose visible cells hold `cell_texts`."""
    is_ods = "content.xml" in archive.namelist()
    parts, elements = (_ODS_PARTS, _ODS_ELEMENTS) if is_ods else (_XLSX_PARTS, _XLSX_ELEMENTS)
    found = {OTHER} if archive.comment else set()
    for part in archive.infolist():
        name = xlsx_parts.plain_name(part.filename)
        if not part.file_size:
            continue
        if name == "meta.xml" or (name.startswith("docprops/") and name.endswith(".xml")):
            found.update(_properties(archive.read(part)))
        elif not parts.fullmatch(name):
            found.add(COMMENTS if "comment" in name else OTHER)
        elif name == "xl/sharedstrings.xml":
            if not _shared_strings(archive, part.filename) <= cell_texts | {""}:
                found.add(UNUSED_TEXT)
        elif name == "xl/styles.xml":
            if _WORDS_IN_FORMAT.search(archive.read(part)):
                found.add(UNUSED_TEXT)
        elif name.startswith(("xl/work", "content.xml", "styles.xml")):
            found.update(_markup(archive, part.filename, elements))
    return found


def in_xls(data: bytes) -> set[str]:
    """The extras of an XLS file."""
    document = CompDoc(data, logfile=io.StringIO(), ignore_workbook_corruption=True)
    streams = [entry.name for entry in document.dirlist if entry.etype == 2]
    found = {PROPERTIES if "Summary" in name else OTHER for name in streams if name != "Workbook"}
    for kind, body in _records(document.get_named_stream("Workbook") or b""):
        if kind in _XLS_RECORDS:
            found.add(_XLS_RECORDS[kind])
        elif kind in (_XLS_HEADER, _XLS_FOOTER) and re.sub("&.", "", _letters(body[3:])):
            found.add(OTHER)
        elif kind == _XLS_AUTHOR and _letters(body).lower() not in _NOBODY:
            found.add(PROPERTIES)
        elif _hides_cells(kind, body):
            found.add(HIDDEN)
    return found


def _hides_cells(kind: int, body: bytes) -> bool:
    if kind == _XLS_COLUMN:
        has_no_width = body[4:6] == b"\0\0"
        return has_no_width or bool(body[8] & 0x01)
    return kind == _XLS_ROW and bool(body[12] & 0x20)


def _records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, position)
        position += 4 + length
        yield kind, stream[position - length : position]


def _letters(raw: bytes) -> str:
    return "".join(filter(str.isprintable, raw.decode("latin-1"))).strip()


def _properties(xml: bytes) -> Iterator[str]:
    root = ElementTree.fromstring(xml)
    section = root.find("{*}meta")  # ODS only
    for entry in root if section is None else section:
        is_plain = _PLAIN_PROPERTIES.fullmatch(entry.tag.rpartition("}")[2])
        if not is_plain and "".join(entry.itertext()).strip().lower() not in _NOBODY:
            yield PROPERTIES


def _shared_strings(archive: ZipFile, part: str) -> set[str]:
    texts = set()
    with archive.open(part) as stream:
        for _, element in ElementTree.iterparse(stream):
            if element.tag.rpartition("}")[2] == "si":
                texts.add("".join(text.text or "" for text in element.iterfind(".//{*}t")).strip())
                element.clear()
    return texts


def _markup(archive: ZipFile, part: str, harmless: re.Pattern[str]) -> Iterator[str]:
    with archive.open(part) as stream:
        unfinished = b""
        while block := stream.read(_BLOCK_BYTES):
            block = unfinished + block
            unfinished = block[block.rfind(b"<") :]
            for element in {name.decode() for name in set(_ELEMENT.findall(block))}:
                if not harmless.fullmatch(element):
                    yield _KNOWN_ELEMENTS.get(element, OTHER)
            yield from (extra for extra, pattern in _ATTRIBUTES.items() if pattern.search(block))
