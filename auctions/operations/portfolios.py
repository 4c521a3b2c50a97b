import hashlib
import re
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from uuid import UUID

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from auctions import packing, preparing
from auctions.models import Auction, Event, Portfolio, PortfolioBlock, StoredFile
from auctions.operations.locking import lock, save_auction
from core.processes import in_subprocess
from core.refusals import Refused
from participants.models import Person
from records import audit
from sheets.amounts import NumberFormat
from sheets.faults import quoted


class File(NamedTuple):
    name: str
    data: bytes

    @classmethod
    def of(cls, upload: UploadedFile) -> "File":
        return cls(upload.name or "file", upload.read())


class Source(NamedTuple):
    """An uploaded portfolio, and how to read it. With no `side_column`, sides are recognised."""

    file: File
    mirror: File | None = None
    quantity_column: str | Sequence[str] = ()
    number_format: str = ""
    cut: bool = False
    side_column: Sequence[str] | None = None
    encoding: str = ""
    sheet: str = ""

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> "Source":
        """From a form or a request's body, which name their fields alike."""
        return cls(
            File.of(fields["file"]),
            File.of(fields["mirror"]) if fields.get("mirror") else None,
            fields.get("quantity_column", ()),
            fields.get("number_format", ""),
            fields.get("cut", False),
            fields.get("side_column"),
            fields.get("encoding", ""),
            fields.get("sheet", ""),
        )

    @property
    def quantity_columns(self) -> list[str]:
        names = self.quantity_column
        return list(filter(None, [names] if isinstance(names, str) else names))

    @property
    def size_bytes(self) -> int:
        return len(self.file.data) + (len(self.mirror.data) if self.mirror else 0)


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


def inspect(auction: Auction, source: Source, *, units: int) -> preparing.Inspection:
    """What would be made of the file, with the proposed columns if none are chosen."""
    recipe = recipe_for(auction, source, units=units)
    return in_subprocess(preparing.inspect, recipe, size_bytes=source.size_bytes)


def read_and_store(auction: Auction, source: Source, *, units: int) -> tuple[Stored, list[str]]:
    """Read an upload and store its tables. Reading can be slow, so it holds no lock."""
    _check(auction, source)
    recipe = recipe_for(auction, source, units=units)
    prepared = in_subprocess(preparing.prepare, recipe, size_bytes=source.size_bytes)
    notes = list(prepared.notes)
    is_unchanged = not (prepared.leftover or prepared.extras)
    if not (prepared.real or prepared.leftover):
        notes += what_bidders_get(source.file, prepared.extras, prepared.sheet)
    with transaction.atomic():
        # Bidders in a two-way auction get nothing of the upload: not even its name.
        mirror = store_portfolio(prepared.mirror, name="portfolio") if prepared.mirror else None
        unit = store_portfolio(
            prepared.unit,
            name="unit" if prepared.leftover else source.file.name,
            original=store_file(source.file) if is_unchanged else None,
            mirror=mirror,
            mirror_steps=prepared.steps,
            warnings=notes,
        )
        shown = unit
        if mirror and prepared.real:
            is_mirror = auction.draws_mirror
            shown = mirror if is_mirror else store_portfolio(prepared.real, name="portfolio")
        leftover = prepared.leftover and store_portfolio(prepared.leftover, name="leftover")
    return Stored(unit.id, shown.id, leftover.id if leftover else None), notes


def what_bidders_get(file: File, extras: Sequence[str], sheet: str) -> list[str]:
    """A note if bidders will not get the file, or will see a sheet's name with it."""
    if extras:
        return [f"Bidders get the table alone, since the file also holds: {'; '.join(extras)}."]
    if sheet and not re.fullmatch(r"(?:Sheet|Tabelle|Feuil) ?\d*", sheet):
        return [f"Bidders get {quoted(file.name)} as it is, with its sheet {quoted(sheet)}."]
    return []


def recipe_for(auction: Auction, source: Source, *, units: int) -> preparing.Recipe:
    return preparing.Recipe(
        data=source.file.data,
        mirror=source.mirror.data if source.mirror else None,
        quantity_columns=source.quantity_columns,
        side_columns=source.side_column,
        number_format=NumberFormat(source.number_format) if source.number_format else None,
        encoding=source.encoding,
        sheet=source.sheet,
        currency=auction.currency,
        cut_into=units if source.cut else None,
        is_two_way=auction.format.is_two_way,
    )


def _check(auction: Auction, source: Source) -> None:
    has_columns = bool(source.quantity_columns or source.side_column)
    if source.mirror and not auction.format.is_two_way:
        raise Refused("Only a two-way auction has a mirror image.", field="mirror")
    if source.mirror and (source.cut or has_columns):
        raise Refused("Give either a mirror file or a quantity column.", field="mirror")
    if source.cut and not source.quantity_columns:
        raise Refused("Choose the columns whose quantities are cut.", field="quantity_column")
    if auction.format.is_two_way and not (source.mirror or has_columns):
        raise Refused(
            "A two-way auction needs a mirror image. Choose the columns that hold quantities, "
            "or upload the mirror image as a second file.",
            field="quantity_column",
        )


def store_portfolio(packed: packing.Packed, *, name: str, **fields: Any) -> Portfolio:
    portfolio = Portfolio.objects.create(
        name=name,
        columns=packed.columns,
        row_count=packed.row_count,
        sha256=packed.sha256,
        summary=packed.summary,
        **fields,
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
