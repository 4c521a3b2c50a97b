"""Tables as stored blocks of rows. It needs no Django, so it can run in a subprocess."""

import hashlib
import zlib
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import msgspec

from sheets import figures, roles
from sheets.faults import SheetError
from sheets.grids import collector_paused
from sheets.reading import Table, read_table
from sheets.summary import Summary, summarise
from sheets.writing import WRITERS

BLOCK_ROWS = 1000

_rows = msgspec.json.Decoder(list[list[str]])
_undecoded_rows = msgspec.json.Decoder(list[msgspec.Raw])


@dataclass(frozen=True)
class Packed:
    columns: list[str]
    row_count: int
    sha256: str
    blocks: list[bytes]
    summary: dict[str, Any] | None = None


def pack(table: Table, summary: Summary | None = None) -> Packed:
    digest, blocks = hashlib.sha256(msgspec.json.encode(table.columns)), []
    for start in range(0, len(table.rows), BLOCK_ROWS):
        text = msgspec.json.encode(table.rows[start : start + BLOCK_ROWS], enc_hook=str)
        digest.update(text)
        blocks.append(zlib.compress(text, 1))
    stored_summary = msgspec.to_builtins(summary, enc_hook=str)
    return Packed(table.columns, len(table.rows), digest.hexdigest(), blocks, stored_summary)


def digest_of(columns: list[str], blocks: Iterable[bytes]) -> str:
    digest = hashlib.sha256(msgspec.json.encode(columns))
    for block in blocks:
        digest.update(zlib.decompress(block))
    return digest.hexdigest()


def unpack(blocks: Iterable[bytes]) -> Iterator[list[str]]:
    for block in blocks:
        yield from _rows.decode(zlib.decompress(block))


def pick(block: bytes, offsets: Iterable[int]) -> dict[int, list[str]]:
    """Some rows of a block. A sorted page needs a few from each of many."""
    rows = _undecoded_rows.decode(zlib.decompress(block))
    return {offset: msgspec.json.decode(rows[offset], type=list[str]) for offset in offsets}


def export(columns: list[str], blocks: list[bytes], extension: str) -> bytes:
    return WRITERS[extension](columns, unpack(blocks))


@collector_paused()
def summary_json(columns: list[str], blocks: list[bytes]) -> bytes:
    """The summary of a portfolio that was stored without one."""
    table = Table(columns, list(unpack(blocks)))
    return msgspec.json.encode(summarise(table, roles.recognise(table)))


@collector_paused()
def sort_order(name: str, blocks: list[bytes], position: int, descending: bool) -> bytes:
    """The rows' indexes in the order of one column, as the bytes of an array of type "I"."""
    cells = [row[position] for row in unpack(blocks)]
    return array("I", figures.sorted_positions(name, cells, descending=descending)).tobytes()


def extras_json(workbook: bytes) -> bytes:
    """What a stored workbook holds besides its table, or why that cannot be told."""
    try:
        return msgspec.json.encode(read_table(workbook).extras)
    except SheetError as error:
        return msgspec.json.encode([str(error)])
