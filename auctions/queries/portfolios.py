"""Reading stored portfolios: a page at a time, filtered, or whole."""

import re
import zlib
from collections.abc import Collection, Iterator
from decimal import Decimal
from functools import cached_property
from uuid import UUID

from auctions import exports, packing
from auctions.models import Auction, Portfolio, PortfolioBlock, StoredFile
from core.processes import in_subprocess
from participants.models import Person

SIDES = {"shown": "What bidders see", "portfolio": "The real unit", "leftover": "What is left over"}


def portfolio_for(viewer: Person, auction: Auction, side: str = "shown") -> Portfolio | None:
    """A bidder gets only what is shown. Which side that is, only staff can tell."""
    is_allowed = side == "shown" or (side in SIDES and viewer.is_staff)
    found: Portfolio | None = getattr(auction, side) if is_allowed else None
    return found


class Rows:
    """A portfolio's rows, to count and slice. With `search`, those with a cell that holds it."""

    def __init__(self, portfolio: Portfolio, search: str = "", column: int | None = None) -> None:
        self.portfolio, self.search, self.column = portfolio, search.casefold(), column

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, part: slice) -> list[list[str]]:
        wanted = [divmod(position, packing.BLOCK_ROWS) for position in self._positions[part]]
        stored = self.portfolio.blocks.filter(number__in={number for number, _ in wanted})
        rows: list[list[str]] = []
        for block in stored.order_by("number"):
            unpacked = list(packing.unpack([bytes(block.packed)]))
            rows += [unpacked[offset] for number, offset in wanted if number == block.number]
        return rows

    @cached_property
    def _positions(self) -> range | list[int]:
        if not self.search:
            return range(self.portfolio.row_count)
        rows = enumerate(packing.unpack(blocks_of(self.portfolio)))
        return [position for position, row in rows if self.search in self._text(row).casefold()]

    def _text(self, row: list[str]) -> str:
        return "\0".join(row) if self.column is None else row[self.column]


def nominals(auctions: Collection[Auction]) -> dict[UUID | None, Decimal]:
    """By portfolio, the nominal amount of a unit in these bonds auctions, where it is stated."""
    shown = [auction.shown_id for auction in auctions if auction.format.sells_bonds]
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


def as_file(auction: Auction, portfolio: Portfolio, extension: str = "") -> tuple[bytes, str]:
    """Content and name: of the file as it was uploaded, unless there is none or a type is asked."""
    if portfolio.original_id and not extension:
        original = StoredFile.objects.defer("packed").get(id=portfolio.original_id)
        content = exports.shared(original.id, lambda: content_of(original))
        return content, auction.case.marked(original.name)
    extension = extension or "csv"
    name = "leftover" if portfolio.id == auction.leftover_id else "portfolio"
    return exported(portfolio, extension), auction.case.marked(f"{name}.{extension}")


def exported(portfolio: Portfolio, extension: str) -> bytes:
    def build() -> bytes:
        blocks = list(blocks_of(portfolio))
        return in_subprocess(
            packing.export, portfolio.columns, blocks, extension, size_bytes=sum(map(len, blocks))
        )

    return exports.kept(portfolio, extension, build)
