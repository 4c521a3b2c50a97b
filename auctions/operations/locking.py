"""Every change to an auction happens under the lock on its row, which bids take too."""

from collections.abc import Iterable
from datetime import datetime
from uuid import UUID

from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone

from auctions.models import Auction, State
from auctions.queries.access import invitee_ids
from auctions.queries.servers import awaits_servers
from core import live
from core.db.precompiled import Precompiled
from core.refusals import Refused
from records import audit

BRIEF = "closeout: brief transaction"
LONGEST_SILENCE_SECONDS = 10


def secure_transaction() -> None:
    """Have the commit wait for the disk, and let other servers end this transaction if it hangs."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT set_config('application_name', %s, true),"
            " CASE current_setting('synchronous_commit')"
            " WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END",
            [BRIEF],
        )


def end_hung_transactions() -> int:
    """Free the locks of a server that has frozen, or whose machine has gone without a word.

    None of PostgreSQL's own time-outs ends a transaction that waits in the middle of a COPY.
    """
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
            " WHERE datname = current_database() AND usename = session_user"
            " AND application_name = %s AND wait_event_type = 'Client'"
            " AND state_change < now() - make_interval(secs => %s)",
            [BRIEF, LONGEST_SILENCE_SECONDS],
        )
        return len(cursor.fetchall())


def lock_row(auction_id: UUID) -> Auction | None:
    return next(iter(_for_update(auction_id)), None)


@Precompiled
def _for_update(auction_id: UUID) -> QuerySet[Auction]:
    rows = Auction.objects.select_for_update(no_key=True, of=["self"]).select_related("case")
    return rows.filter(id=auction_id).order_by()


def lock(auction_id: UUID) -> Auction:
    """The auction, in the state that the clock has brought it to, with or without a worker."""
    if (auction := lock_row(auction_id)) is None:
        raise Refused("This draft has been discarded.")
    now = timezone.now()
    open_if_due(auction, now)
    if auction.state == State.OPEN and auction.expires_at < now and not awaits_servers(auction):
        close(auction, now)
    return auction


def close(auction: Auction, now: datetime) -> None:
    auction.state, auction.closed_at = State.CLOSED, now
    audit.record(auction, "auction.closed", by=None)
    save_auction(auction)


def open_if_due(auction: Auction, now: datetime) -> None:
    if auction.state == State.PUBLISHED and auction.commences_at <= now:
        auction.state = State.OPEN
        audit.record(auction, "auction.opened", by=None)
        save_auction(auction)


def save_auction(auction: Auction, *, known_to: Iterable[str] | None = None) -> None:
    """Store a change, and update the pages of staff and of those who may know of it.

    Those are all invitees, unless `known_to` names fewer: even an update could betray a bid.
    """
    auction.revision += 1
    auction.save()
    if known_to is None:
        known_to = [] if auction.state == State.DRAFT else invitee_ids(auction)
    live.hint(live.STAFF, *live.firm_topics(known_to))
