import hashlib
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple
from uuid import UUID

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from auctions import packing
from auctions.models import Auction, Event, Portfolio, PortfolioBlock, StoredFile
from auctions.operations.locking import lock, save_auction
from core.processes import in_subprocess
from core.refusals import Refused
from participants.models import Person
from records import audit
from sheets.amounts import NumberFormat


class File(NamedTuple):
    name: str
    data: bytes

    @classmethod
    def of(cls, upload: UploadedFile) -> "File":
        return cls(upload.name or "file", upload.read())


class Source(NamedTuple):
    """An uploaded portfolio, and how to read it."""

    file: File
    mirror: File | None = None
    quantity_column: str = ""
    number_format: str = ""
    cut: bool = False

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> "Source":
        """From a form or a request's body, which name their fields alike."""
        return cls(
            File.of(fields["file"]),
            File.of(fields["mirror"]) if fields.get("mirror") else None,
            fields.get("quantity_column", ""),
            fields.get("number_format", ""),
            fields.get("cut", False),
        )


class Stored(NamedTuple):
    portfolio: UUID
    shown: UUID
    leftover: UUID | None

    def put_on(self, auction: Auction) -> None:
        auction.portfolio_id, auction.shown_id, auction.leftover_id = self


def upload(*, auction: Auction, source: Source, by: Person) -> list[str]:
    """Give a draft its portfolio, and return notes on how the file was read."""
    auction.require(Event.EDIT)
    stored, notes = read_and_store(auction, source, units=auction.units)
    with transaction.atomic():
        current = lock(auction.id)
        current.require(Event.EDIT)
        if (current.units, current.format.is_two_way) != (auction.units, auction.format.is_two_way):
            raise Refused("The terms were edited while the file was being read. Upload it again.")
        stored.put_on(current)
        save_auction(current)
        sha256 = Portfolio.objects.get(id=stored.portfolio).sha256
        audit.record(current, "portfolio.uploaded", by=by, title=source.file.name, sha256=sha256)
    return notes


def read_and_store(auction: Auction, source: Source, *, units: int) -> tuple[Stored, list[str]]:
    """Reading can take a while, so it holds no lock."""
    _check(auction, source)
    recipe = packing.Recipe(
        data=source.file.data,
        mirror=source.mirror.data if source.mirror else None,
        quantity_column=source.quantity_column,
        number_format=NumberFormat(source.number_format) if source.number_format else None,
        cut_into=units if source.cut else None,
        shows_mirror=auction.draws_mirror if auction.format.is_two_way else None,
    )
    size_bytes = len(recipe.data) + len(recipe.mirror or b"")
    prepared = in_subprocess(packing.prepare, recipe, size_bytes=size_bytes)
    with transaction.atomic():
        if prepared.leftover:
            unit = store_portfolio(prepared.unit, name="unit")
        elif prepared.has_other_sheets:
            # Nobody has checked them, and they may hold a valuation.
            unit = store_portfolio(prepared.unit, name=source.file.name)
            prepared.notes.append("Bidders get the table alone, and not the workbook.")
        else:
            unit = store_portfolio(
                prepared.unit, name=source.file.name, original=store_file(source.file)
            )
        # Bidders in a two-way auction get nothing of the upload: not even its name.
        shown = store_portfolio(prepared.shown, name="portfolio") if prepared.shown else unit
        leftover = (
            store_portfolio(prepared.leftover, name="leftover").id if prepared.leftover else None
        )
    return Stored(unit.id, shown.id, leftover), prepared.notes


def _check(auction: Auction, source: Source) -> None:
    if source.mirror and not auction.format.is_two_way:
        raise Refused("Only a two-way auction has a mirror image.", field="mirror")
    if source.mirror and (source.cut or source.quantity_column):
        raise Refused("Give either a mirror file or a quantity column.", field="mirror")
    if source.cut and not source.quantity_column:
        raise Refused("Name the column whose quantities are to be cut.", field="quantity_column")
    if auction.format.is_two_way and not (source.mirror or source.quantity_column):
        raise Refused(
            "A two-way auction needs a mirror image. Name the column whose sign is to be turned, "
            "or upload the mirror image as a second file.",
            field="quantity_column",
        )


def store_portfolio(
    packed: packing.Packed, *, name: str, original: StoredFile | None = None
) -> Portfolio:
    portfolio = Portfolio.objects.create(
        name=name,
        columns=packed.columns,
        row_count=packed.row_count,
        sha256=packed.sha256,
        original=original,
    )
    blocks = [
        PortfolioBlock(portfolio=portfolio, number=number, packed=block)
        for number, block in enumerate(packed.blocks)
    ]
    PortfolioBlock.objects.bulk_create(blocks, batch_size=20)
    return portfolio


def store_file(file: File) -> StoredFile:
    sha256 = hashlib.sha256(file.data).hexdigest()
    packed = zlib.compress(file.data, 1)
    return StoredFile.objects.create(name=file.name, sha256=sha256, packed=packed)
