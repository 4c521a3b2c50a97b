"""Turning a file into stored blocks of rows, and back. It needs no Django, so it can run apart."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import msgspec

from sheets import quantities
from sheets.amounts import NumberFormat
from sheets.faults import Fault, SheetError
from sheets.reading import Table, read_table
from sheets.writing import WRITERS

BLOCK_ROWS = 1000

_rows = msgspec.json.Decoder(list[list[str]])


@dataclass(frozen=True)
class Packed:
    columns: list[str]
    row_count: int
    sha256: str
    blocks: list[bytes]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What to make of an uploaded file."""

    data: bytes
    mirror: bytes | None = None
    quantity_column: str = ""
    number_format: NumberFormat | None = None
    cut_into: int | None = None
    shows_mirror: bool | None = None  # None in a one-way auction


@dataclass(frozen=True)
class Prepared:
    unit: Packed
    shown: Packed | None
    leftover: Packed | None
    notes: list[str]
    has_other_sheets: bool


def prepare(recipe: Recipe) -> Prepared:
    unit = uploaded = read_table(recipe.data)
    column, number_format = recipe.quantity_column, recipe.number_format
    leftover = shown = None
    if recipe.cut_into:
        unit, leftover = quantities.cut(
            unit, column=column, units=recipe.cut_into, number_format=number_format
        )
        number_format = NumberFormat.POINT
    if recipe.shows_mirror is not None and recipe.mirror is not None:
        sides = quantities.align(unit, _mirror(recipe.mirror), number_format=number_format)
        shown = sides[recipe.shows_mirror]
    elif recipe.shows_mirror is not None:
        shown = quantities.restate(
            unit, column=column, mirror=recipe.shows_mirror, number_format=number_format
        )
    return Prepared(
        pack(unit), pack(shown) if shown else None, pack(leftover) if leftover else None,
        uploaded.notes, uploaded.has_other_sheets,
    )  # fmt: skip


def _mirror(data: bytes) -> Table:
    try:
        return read_table(data)
    except SheetError as error:
        faults = (Fault(None, None, f"In the mirror file: {fault}") for fault in error.faults)
        raise SheetError(faults) from None


def pack(table: Table) -> Packed:
    digest, blocks = hashlib.sha256(msgspec.json.encode(table.columns)), []
    for start in range(0, len(table.rows), BLOCK_ROWS):
        text = msgspec.json.encode(table.rows[start : start + BLOCK_ROWS], enc_hook=str)
        digest.update(text)
        blocks.append(zlib.compress(text, 1))
    return Packed(table.columns, len(table.rows), digest.hexdigest(), blocks)


def digest_of(columns: list[str], blocks: Iterable[bytes]) -> str:
    digest = hashlib.sha256(msgspec.json.encode(columns))
    for block in blocks:
        digest.update(zlib.decompress(block))
    return digest.hexdigest()


def unpack(blocks: Iterable[bytes]) -> Iterator[list[str]]:
    for block in blocks:
        yield from _rows.decode(zlib.decompress(block))


def export(columns: list[str], blocks: list[bytes], extension: str) -> bytes:
    return WRITERS[extension](columns, unpack(blocks))
