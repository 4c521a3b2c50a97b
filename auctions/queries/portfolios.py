"""Reading stored portfolios: a page at a time, filtered, or whole."""

import re
import zlib
from array import array
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple
from uuid import UUID

import msgspec

from auctions import exports, packing
from auctions.models import Auction, Portfolio, PortfolioBlock, StoredFile
from core.processes import in_subprocess
from participants.models import Person
from sheets.summary import Summary
from sheets.workbooks import is_workbook

SIDES = {
    "shown": "What bidders see",
    "portfolio": "The real unit",
    "mirror": "Its mirror image",
    "leftover": "What is left over",
}


def portfolio_for(viewer: Person, auction: Auction, side: str = "shown") -> Portfolio | None:
    """A bidder gets only what is shown. Which side that is, only staff can tell."""
    is_allowed = side == "shown" or (side in SIDES and viewer.is_staff)
    if not is_allowed:
        return None
    if side == "mirror":
        return auction.portfolio.mirror if auction.portfolio else None
    found: Portfolio | None = getattr(auction, side)
    return found


def summary_of(portfolio: Portfolio) -> Summary:
    if portfolio.summary is not None:
        return msgspec.convert(portfolio.summary, Summary)

    def build() -> bytes:
        blocks = list(blocks_of(portfolio))
        size_bytes = sum(map(len, blocks))
        return in_subprocess(packing.summary_json, portfolio.columns, blocks, size_bytes=size_bytes)

    return msgspec.json.decode(exports.kept(portfolio, "summary", build), type=Summary)


class Order(NamedTuple):
    position: int
    descending: bool

    @classmethod
    def parse(cls, text: str, portfolio: Portfolio) -> "Order | None":
        """From "3" or "-3", for the third column. None if there is no such column."""
        numbers = {str(position + 1): position for position in range(len(portfolio.columns))}
        position = numbers.get(text.removeprefix("-"))
        return None if position is None else cls(position, text.startswith("-"))


class Rows:
    """A portfolio's rows, to count and slice. With `search`, those with a cell that holds it."""

    def __init__(
        self,
        portfolio: Portfolio,
        search: str = "",
        column: int | None = None,
        order: Order | None = None,
    ) -> None:
        self.portfolio, self.search, self.column = portfolio, search.casefold(), column
        self.order = order

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, part: slice) -> list[list[str]]:
        wanted = [divmod(position, packing.BLOCK_ROWS) for position in self._positions[part]]
        rows = {}
        for block in self.portfolio.blocks.filter(number__in={number for number, _ in wanted}):
            offsets = [offset for number, offset in wanted if number == block.number]
            for offset, row in packing.pick(bytes(block.packed), offsets).items():
                rows[block.number, offset] = row
        return [rows[place] for place in wanted]

    @cached_property
    def _positions(self) -> Sequence[int]:
        positions = self._sorted(self.order) if self.order else range(self.portfolio.row_count)
        if not self.search:
            return positions
        rows = enumerate(packing.unpack(blocks_of(self.portfolio)))
        found = {position for position, row in rows if self.search in self._text(row).casefold()}
        return [position for position in positions if position in found]

    def _sorted(self, order: Order) -> Sequence[int]:
        def build() -> bytes:
            name, blocks = self.portfolio.columns[order.position], list(blocks_of(self.portfolio))
            size_bytes = sum(map(len, blocks))
            return in_subprocess(packing.sort_order, name, blocks, *order, size_bytes=size_bytes)

        return array("I", exports.shared((self.portfolio.id, order), build))

    def _text(self, row: list[str]) -> str:
        return "\0".join(row) if self.column is None else row[self.column]


def nominals(auctions: Collection[Auction]) -> dict[UUID | None, Decimal]:
    """By portfolio, the nominal amount of a unit in these bonds auctions, where it is stated."""
    shown = [auction.shown_id for auction in auctions if auction.format.sells_bonds]
    if not shown:
        return {}
    blocks = PortfolioBlock.objects.filter(portfolio__in=shown, portfolio__row_count=1)
    rows = {
        portfolio_id: dict(zip(columns, next(packing.unpack([bytes(packed)])), strict=True))
        for portfolio_id, columns, packed in blocks.values_list(
            "portfolio", "portfolio__columns", "packed"
        )
    }
    return {
        portfolio_id: Decimal(row["Nominal"])
        for portfolio_id, row in rows.items()
        if re.fullmatch(r"[0-9]{1,15}(\.[0-9]{2})?", row.get("Nominal", ""))
    }


def blocks_of(portfolio: Portfolio) -> Iterator[bytes]:
    for block in portfolio.blocks.order_by("number").values_list("packed", flat=True):
        yield bytes(block)


def content_of(file: StoredFile) -> bytes:
    return zlib.decompress(file.packed)


def as_file(
    viewer: Person, auction: Auction, portfolio: Portfolio, extension: str = ""
) -> tuple[bytes, str]:
    """Content and name: of the file as it was uploaded, unless there is none or a type is asked."""
    if portfolio.original_id and not extension:
        original = StoredFile.objects.defer("packed").get(id=portfolio.original_id)
        content = exports.shared(original.id, lambda: content_of(original))
        if viewer.is_staff or not _has_extras(portfolio, content):
            return content, auction.case.marked(original.name)
    extension = extension or "csv"
    name = "leftover" if portfolio.id == auction.leftover_id else "portfolio"
    return exported(portfolio, extension), auction.case.marked(f"{name}.{extension}")


def _has_extras(portfolio: Portfolio, original: bytes) -> bool:
    """Whether a workbook holds more than its table. Those stored with a summary were checked."""
    if portfolio.summary is not None or not is_workbook(original):
        return False

    def check() -> bytes:
        return in_subprocess(packing.extras_json, original, size_bytes=len(original))

    return bool(msgspec.json.decode(exports.kept(portfolio, "extras", check)))


def exported(portfolio: Portfolio, extension: str) -> bytes:
    def build() -> bytes:
        blocks = list(blocks_of(portfolio))
        return in_subprocess(
            packing.export, portfolio.columns, blocks, extension, size_bytes=sum(map(len, blocks))
        )

    return exports.kept(portfolio, extension, build)
