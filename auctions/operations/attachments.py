"""Attaching reports to an auction. Once it is published, each change is an amendment."""

from collections.abc import Collection
from typing import Any
from uuid import UUID

from django.db import transaction

from auctions import attachment_files
from auctions.models import Attachment, Auction, Event, State
from auctions.operations import portfolios
from auctions.operations.locking import lock, save_auction
from auctions.operations.portfolios import Source, store_file, store_portfolio
from core.processes import in_subprocess
from core.refusals import Refused
from participants.models import Person
from records import audit

MAX_ATTACHMENTS = 20
UNCHECKED = (
    "Bidders get this file exactly as it is. Open it, and check that neither its text nor its "
    "comments and properties say more than they should"
)


def store_attachment(auction: Auction, *, title: str, source: Source) -> Attachment:
    """Read and store the files. Bidders get nothing until it is attached and published."""
    auction.require(Event.EDIT if auction.state == State.DRAFT else Event.AMEND)
    if auction.format.is_two_way and not source.mirror:
        message = "A two-way auction takes a file for each side, or none. Add the mirror image's."
        raise Refused(message, field="mirror")
    if source.mirror and not auction.format.is_two_way:
        raise Refused("Only a two-way auction has a mirror image.", field="mirror")
    kind = Attachment.Kind(attachment_files.kind_of(source.file.data))
    if source.mirror and attachment_files.kind_of(source.mirror.data) != kind:
        raise Refused(f"Both files must be of one kind: {kind.label}.", field="mirror")
    if source.mirror and source.mirror.data == source.file.data:
        raise Refused("This is the same file. Add the mirror image's own.", field="mirror")
    if kind == Attachment.Kind.TABLE:
        return _store_tables(auction, title, source)
    with transaction.atomic():
        return Attachment.objects.create(
            auction=auction,
            title=title,
            kind=kind,
            file=store_file(source.file),
            mirror_file=store_file(source.mirror) if source.mirror else None,
            warnings=[UNCHECKED + (", or which side is real." if source.mirror else ".")],
        )


def _store_tables(auction: Auction, title: str, source: Source) -> Attachment:
    recipe = portfolios.recipe_for(auction, source, units=auction.units)
    tables = in_subprocess(attachment_files.read_tables, recipe, size_bytes=source.size_bytes)
    is_unchanged = not (tables.mirror or tables.extras)
    with transaction.atomic():
        return Attachment.objects.create(
            auction=auction,
            title=title,
            kind=Attachment.Kind.TABLE,
            file=store_file(source.file) if is_unchanged else None,
            table=store_portfolio(tables.real, name=title),
            mirror_table=store_portfolio(tables.mirror, name=title) if tables.mirror else None,
            warnings=tables.notes
            + portfolios.what_bidders_get(source.file, tables.extras, tables.sheet),
        )


def with_attachment(auction: Auction, new: Attachment) -> list[UUID]:
    """The auction's attachments and this one, which replaces any of the same title."""
    kept = auction.attachments.exclude(title__iexact=new.title).values_list("id", flat=True)
    return sorted([*kept, new.id])


def without_attachment(auction: Auction, attachment_id: UUID) -> list[UUID]:
    return sorted(auction.attachments.exclude(id=attachment_id).values_list("id", flat=True))


@transaction.atomic
def attach(*, auction_id: UUID, attachment: Attachment, by: Person) -> Auction:
    auction = lock(auction_id)
    auction.require(Event.EDIT)
    check_attachments(auction, [attachment])
    ids = with_attachment(auction, attachment)
    check_count(ids)
    auction.attachments.set(Attachment.objects.filter(id__in=ids))
    save_auction(auction)
    audit.record(auction, "attachment.added", by=by, **_recorded(attachment))
    return auction


@transaction.atomic
def detach(*, auction_id: UUID, attachment: Attachment, by: Person) -> Auction:
    auction = lock(auction_id)
    auction.require(Event.EDIT)
    auction.attachments.remove(attachment)
    save_auction(auction)
    audit.record(auction, "attachment.removed", by=by, **_recorded(attachment))
    return auction


def check_attachments(auction: Auction, attachments: Collection[Attachment]) -> None:
    """Refuse one that was made before the draft changed between one-way and two-way."""
    for attachment in attachments:
        if attachment.is_two_way != auction.format.is_two_way:
            made_for = "two-way" if attachment.is_two_way else "one-way"
            raise Refused(
                f"“{attachment.title}” was attached to a {made_for} auction. "
                "Remove it, or attach it again."
            )


def check_count(ids: Collection[UUID]) -> None:
    if len(ids) > MAX_ATTACHMENTS:
        raise Refused(f"An auction has at most {MAX_ATTACHMENTS} attachments. Remove one first.")


def _recorded(attachment: Attachment) -> dict[str, Any]:
    content = attachment.file or attachment.table
    assert content is not None
    return {"title": attachment.title, "attachment": attachment.id, "sha256": content.sha256}
