"""Each account's feed of events.

A feed is numbered as it is read: whatever the account may see and has not been given yet is added
to its end. So a transaction that commits late is not skipped, as it would be by a cursor on time or
on a shared sequence. No number is shared between accounts, and storing a bid costs nothing more.
"""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any, NamedTuple
from uuid import UUID

from django.db import connection, transaction
from django.db.models import Exists, OuterRef, QuerySet, TextField, Value
from django.db.models.functions import Cast, Concat
from django.urls import reverse

from auctions.models import Auction, Voiding
from auctions.queries import access
from core.refusals import Refused
from defaultfund.models import Transaction
from defaultfund.queries import books
from journal import audit_log
from journal.models import FeedEntry
from participants.models import Person
from participants.queries.notices import inbox
from records.models import AuditRow

PAGE_SIZE = 500
# The changes of state that no notice announces.
STATE_CHANGES = {"auction.opened": "Bidding has opened", "auction.closed": "Bidding has ended"}


class Page(NamedTuple):
    entries: list[FeedEntry]
    cursor: str


@transaction.atomic
def read(viewer: Person, *, after: str) -> Page:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [f"feed:{viewer.id}"]
        )
    feed = FeedEntry.objects.filter(person=viewer)
    start = _number_at(feed, after) if after else 0
    entries = list(feed.filter(number__gt=start)[:PAGE_SIZE])
    if room := PAGE_SIZE - len(entries):
        sources = STAFF_SOURCES if viewer.is_staff else FIRM_SOURCES
        found = sorted((each for source in sources for each in source(viewer)), key=lambda e: e.at)
        for number, entry in enumerate(found[:room], start=start + len(entries) + 1):
            entry.person, entry.number = viewer, number
        entries += FeedEntry.objects.bulk_create(found[:room])
    return Page(entries, str(entries[-1].id) if entries else after)


def _number_at(feed: QuerySet[FeedEntry], cursor: str) -> int:
    try:
        return feed.get(id=UUID(cursor)).number
    except (ValueError, FeedEntry.DoesNotExist):
        message = "This account was given no such cursor. Leave it out to start from the beginning."
        raise Refused(message, field="after") from None


def _unreported(
    viewer: Person, source: str, rows: QuerySet[Any], *order: str, key: Any = None
) -> QuerySet[Any]:
    """The oldest of these rows that are not in the viewer's feed yet, each with its `feed_key`."""
    reported = FeedEntry.objects.filter(person=viewer, source=source, key=OuterRef("feed_key"))
    rows = rows.annotate(feed_key=key or Cast("pk", TextField()))
    return rows.filter(~Exists(reported)).order_by(*order)[:PAGE_SIZE]


def _unreported_audit_rows(viewer: Person, rows: QuerySet[AuditRow]) -> QuerySet[Any]:
    key = Concat("chain", Value("/"), "position", output_field=TextField())
    return _unreported(viewer, "audit", rows, "at", "chain", "position", key=key)


def _audit_rows(viewer: Person) -> Iterator[FeedEntry]:
    rows = list(_unreported_audit_rows(viewer, audit_log.rows(viewer)))
    subjects = audit_log.subjects_of(rows)
    for row in rows:
        title = row.data.get("title") or subjects[row.chain].name
        yield FeedEntry(
            source="audit",
            key=row.feed_key,
            at=row.at,
            kind=row.action,
            about=row.chain,
            subject=f"{row.wording}: {title}",
            url=subjects[row.chain].url,
        )


def _notices(viewer: Person) -> Iterator[FeedEntry]:
    for notice in _unreported(viewer, "notice", inbox(viewer), "sent_at", "id"):
        yield FeedEntry(
            source="notice",
            key=notice.feed_key,
            at=notice.sent_at,
            kind=notice.kind,
            about=notice.about,
            subject=notice.subject,
            url=notice.url or notice.get_absolute_url(),
        )


def _state_changes(viewer: Person) -> Iterator[FeedEntry]:
    auctions = {auction.chain: auction for auction in access.auctions(viewer)}
    rows = AuditRow.objects.filter(chain__in=auctions, action__in=STATE_CHANGES)
    for row in _unreported_audit_rows(viewer, rows):
        entry = FeedEntry(source="audit", key=row.feed_key, at=row.at, kind=row.action)
        yield _in_auction(entry, auctions[row.chain], STATE_CHANGES[row.action])


def _bids(viewer: Person) -> Iterator[FeedEntry]:
    bids = access.firms_bids(viewer).select_related("auction__case")
    for bid in _unreported(viewer, "bid", bids, "received_at", "id"):
        entry = FeedEntry(source="bid", key=bid.feed_key, at=bid.received_at, kind="bid.received")
        yield _in_auction(entry, bid.auction, "A bid was received")


def _revocations(viewer: Person) -> Iterator[FeedEntry]:
    """A bid that is voided for any other cause has a notice."""
    voidings = Voiding.objects.filter(
        bid__in=access.firms_bids(viewer).values("id"), cause=Voiding.Cause.REVOKED
    ).select_related("bid__auction__case")
    for voiding in _unreported(viewer, "voiding", voidings, "at", "pk"):
        entry = FeedEntry(source="voiding", key=voiding.feed_key, at=voiding.at, kind="bid.revoked")
        yield _in_auction(entry, voiding.bid.auction, "A bid was revoked")


def _in_auction(entry: FeedEntry, auction: Auction, headline: str) -> FeedEntry:
    entry.about, entry.url = auction.chain, auction.get_absolute_url()
    entry.subject = auction.case.marked(f"{headline}: {auction.name}")
    return entry


def _movements(viewer: Person) -> Iterator[FeedEntry]:
    """The transactions that the viewer's ledger shows."""
    shown = {row["transaction"] for row in books.history(viewer, until=date.max)}
    transactions = Transaction.objects.filter(id__in=shown)
    for booked in _unreported(viewer, "ledger", transactions, "recorded_at", "id"):
        yield FeedEntry(
            source="ledger",
            key=booked.feed_key,
            at=booked.recorded_at,
            kind="ledger.posted",
            about=f"case:{booked.case_id}" if booked.case_id else "fund",
            subject=f"Booked in the ledger: {booked.get_movement_display()}",
            url=reverse("fund_ledger"),
        )


Source = Callable[[Person], Iterator[FeedEntry]]
STAFF_SOURCES: list[Source] = [_audit_rows]
FIRM_SOURCES: list[Source] = [_notices, _state_changes, _bids, _revocations, _movements]
