"""Attachments as each viewer gets them. A bidder gets only the side that the auction shows."""

from collections.abc import Iterable
from pathlib import PurePath
from typing import NamedTuple
from uuid import UUID

from django.db.models import QuerySet

from auctions import exports
from auctions.models import Attachment, Auction, Portfolio, StoredFile
from auctions.queries.portfolios import content_of, exported
from participants.models import Person

SIDES = ("shown", "portfolio", "mirror")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")


class Side(NamedTuple):
    """One side of an attachment."""

    attachment: Attachment
    file_id: UUID | None
    table: Portfolio | None


def attachments_for(viewer: Person, auction: Auction) -> QuerySet[Attachment]:
    """Those in force. Staff can also open earlier ones, and those that await approval."""
    if not viewer.is_staff:
        return auction.attachments.all()
    return Attachment.objects.filter(auction=auction)


def side_for(viewer: Person, auction: Auction, attachment_id: UUID, side: str) -> Side | None:
    attachment = attachments_for(viewer, auction).filter(id=attachment_id).first()
    if attachment is None or side not in (SIDES if viewer.is_staff else SIDES[:1]):
        return None
    shows_mirror = side == "shown" and attachment.is_two_way and auction.draws_mirror
    if side == "mirror" or shows_mirror:
        found = Side(attachment, attachment.mirror_file_id, attachment.mirror_table)
    else:
        found = Side(attachment, attachment.file_id, attachment.table)
    return found if found.file_id or found.table else None


def as_file(auction: Auction, side: Side, extension: str = "") -> tuple[bytes, str]:
    """Content and name. The name is the title, since an uploaded one could name the side."""
    if side.table and (extension or not side.file_id):
        extension = extension or "csv"
        content, suffix = exported(side.table, extension), f".{extension}"
    else:
        assert side.file_id is not None
        file = StoredFile.objects.defer("packed").get(id=side.file_id)
        content, suffix = exports.shared(file.id, lambda: content_of(file)), _suffix(side, file)
    title = side.attachment.title.replace("/", "-").replace("\\", "-")
    return content, auction.case.marked(title + suffix)


def _suffix(side: Side, file: StoredFile) -> str:
    if side.table is None:
        return f".{side.attachment.kind}"
    suffix = PurePath(file.name).suffix.lower()
    return suffix if suffix in _TABLE_SUFFIXES else ".csv"


def attachment_changes(
    before: Iterable[Attachment], after: Iterable[Attachment]
) -> list[tuple[str, str, str]]:
    """What differs between two sets of attachments, as (term, from, to)."""
    old, new = ({each.title: each.id for each in part} for part in (before, after))
    found = []
    for title in sorted(old.keys() | new.keys()):
        if title not in new:
            found.append((f"Attachment “{title}”", "Attached", "Removed"))
        elif title not in old:
            found.append((f"Attachment “{title}”", "None", "Added"))
        elif old[title] != new[title]:
            found.append((f"Attachment “{title}”", "Attached", "Replaced"))
    return found
