"""Reading an attachment's files. It needs no Django, so it can run in a subprocess."""

import re
from dataclasses import dataclass, field

from auctions.packing import Packed, pack
from auctions.preparing import Recipe, read_mirror
from sheets import quantities
from sheets.reading import read_table

_PDF = re.compile(rb"\s*%PDF-")
_MARKUP = re.compile(r"\s*<(?:\?xml|!--|[A-Za-z_][\w:.-]*(?:\s[^<>]*|/?)>\s*(?:<|$))")
_HTML = re.compile(r"<(?:!doctype html|html|svg|script)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Tables:
    real: Packed
    mirror: Packed | None
    notes: list[str] = field(default_factory=list)
    extras: list[str] = field(default_factory=list)
    sheet: str = ""


def kind_of(data: bytes) -> str:
    """The file's kind, from its content. Whatever is neither PDF nor XML counts as a table."""
    if _PDF.match(data):
        return "pdf"
    start = data[:4096]
    is_utf16 = start.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = start.decode("utf-16" if is_utf16 else "utf-8-sig", "ignore")
    return "xml" if _MARKUP.match(text) and not _HTML.search(text) else "table"


def read_tables(recipe: Recipe) -> Tables:
    """Read the tables. Two sides get the same spelling, so that only their values differ."""
    table = read_table(recipe.data, encoding=recipe.encoding, sheet=recipe.sheet)
    if recipe.mirror is None:
        return Tables(pack(table), None, table.notes, table.extras, table.sheet)
    other = read_mirror(recipe.mirror, encoding=recipe.encoding, sheet=recipe.sheet)
    real, mirror = quantities.align(table, other, number_format=recipe.number_format)
    notes = table.notes + [f"In the mirror file: {note}" for note in other.notes]
    return Tables(pack(real), pack(mirror), notes)
