"""Finding the parts of an XLSX file (ECMA-376, part 2), whatever their writer has named them."""

import io
import posixpath
import shutil
from dataclasses import dataclass
from urllib.parse import unquote
from xml.etree import ElementTree
from zipfile import ZipFile

WORKBOOK = "xl/workbook.xml"
WORKBOOK_LINKS = "xl/_rels/workbook.xml.rels"
STYLES = "xl/styles.xml"
SHARED_STRINGS = "xl/sharedStrings.xml"

_USUAL_NAMES = {"styles": STYLES, "sharedStrings": SHARED_STRINGS}


@dataclass(frozen=True)
class Link:
    """A relationship: the last word of its type, and the name of the part that it points to."""

    kind: str
    part: str


def plain_name(name: str) -> str:
    """Part names ignore letter case, and some writers use backslashes or a leading slash."""
    return posixpath.normpath(unquote(name).replace("\\", "/")).lstrip("/").lower()


def links(archive: ZipFile, source: str) -> dict[str, Link]:
    """By id, the parts that `source` points to. The package itself is the source ""."""
    names = {plain_name(name): name for name in archive.namelist()}
    listing = names.get(_links_part(source))
    if listing is None:
        return {}
    found = {}
    for link in ElementTree.fromstring(archive.read(listing)):
        target = link.get("Target", "").replace("\\", "/")
        beside = posixpath.join(posixpath.dirname(plain_name(source)), target)
        if part := names.get(plain_name(beside)) or names.get(plain_name(target)):
            found[link.get("Id", "")] = Link(link.get("Type", "").rpartition("/")[2], part)
    return found


def main_part(archive: ZipFile) -> str | None:
    """The name of the workbook part, or None in a file of another kind."""
    for link in links(archive, "").values():
        if link.kind == "officeDocument" and link.part.lower().endswith(".xml"):
            return link.part
    return next((name for name in archive.namelist() if plain_name(name) == WORKBOOK), None)


def has_usual_names(archive: ZipFile) -> bool:
    """Whether every part that is read stands where Excel puts it."""
    if main_part(archive) != WORKBOOK or WORKBOOK_LINKS not in archive.namelist():
        return False
    return all(
        link.part.startswith("xl/worksheets/")
        if link.kind == "worksheet"
        else link.part == _USUAL_NAMES.get(link.kind, link.part)
        for link in links(archive, WORKBOOK).values()
    )


def repacked(archive: ZipFile) -> bytes:
    """The workbook in a new archive, with the usual names and no times or extra fields."""
    output = io.BytesIO()
    with ZipFile(output, "w") as copy:
        if main := main_part(archive):
            names = {WORKBOOK: main}
            listing = ElementTree.Element("Relationships")
            for number, (key, link) in enumerate(links(archive, main).items()):
                name = _USUAL_NAMES.get(link.kind, f"xl/{link.kind}s/sheet{number}.xml")
                if link.kind in _USUAL_NAMES or link.kind.endswith("sheet"):
                    names[name] = link.part
                    _link(listing, key, link.kind, name.removeprefix("xl/"))
            copy.writestr(WORKBOOK_LINKS, ElementTree.tostring(listing))
            root = ElementTree.Element("Relationships")
            _link(root, "rId1", "officeDocument", WORKBOOK)
            copy.writestr("_rels/.rels", ElementTree.tostring(root))
        else:
            names = {name.replace("\\", "/"): name for name in archive.namelist()}
        for name, original in names.items():
            with archive.open(original) as source, copy.open(name, "w") as target:
                shutil.copyfileobj(source, target)
    return output.getvalue()


def _link(listing: ElementTree.Element, key: str, kind: str, target: str) -> None:
    schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ElementTree.SubElement(listing, "Relationship", Id=key, Type=f"{schema}/{kind}", Target=target)


def _links_part(source: str) -> str:
    folder, name = posixpath.split(plain_name(source) if source else "")
    return posixpath.join(folder, "_rels", f"{name}.rels")
