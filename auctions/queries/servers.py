"""Whether the web servers have stored every bid that reached them before an auction's expiry."""

from datetime import datetime, timedelta

from django.utils import timezone

from auctions.models import Auction, WebServer
from core.render import formatting

# The close waits this long for a server: from expiry or, if later, from the database's return.
LONGEST_WAIT = timedelta(seconds=60)
# A server reports every second. After this long it, or the database, counts as away.
LONGEST_GAP = timedelta(seconds=5)


def awaits_servers(auction: Auction) -> bool:
    """Whether a timely bid may still be on its way to the database, and is worth waiting for."""
    servers, now = list(WebServer.objects.all()), timezone.now()
    if not any(_is_behind(server, auction) for server in servers):
        return False
    in_contact = [each.in_contact_since for each in servers if now - each.reported_at < LONGEST_GAP]
    # With no server in contact, the database may have only just come back.
    database_up_since = min(in_contact, default=now)
    return now < max(auction.expires_at, database_up_since) + LONGEST_WAIT


def missing_bid_warnings(auction: Auction) -> list[str]:
    """Why a closed auction may lack a bid that came in time."""
    warnings = []
    stored = set(
        auction.bids.filter(key__in=auction.late_bids.values("key")).values_list("firm", "key")
    )
    late = {(each.firm_id, each.key) for each in auction.late_bids.all()} - stored
    if late:
        bids = "One bid" if len(late) == 1 else f"{len(late):,} bids"
        firms = ", ".join(sorted({firm_id for firm_id, _ in late}))
        warnings.append(
            f"{bids} arrived in time but could not be stored before the close, from {firms}. "
            "The ranking leaves them out. Consider re-opening the auction."
        )
    for server in WebServer.objects.order_by("name"):
        if _is_behind(server, auction):
            warnings.append(
                f"The web server {server} has not confirmed that it stored every bid that reached "
                f"it after {formatting.moment(server.complete_until)}. A timely bid may be "
                "missing. Ask the firms that have not bid, and consider re-opening the auction."
            )
        overflowed_at = server.overflowed_at
        if overflowed_at and _start(auction) <= overflowed_at <= (
            auction.closed_at or overflowed_at
        ):
            warnings.append(
                f"The web server {server} turned bids away at {formatting.moment(overflowed_at)}, "
                "because it could hold no more. Consider re-opening the auction."
            )
    return warnings


def _is_behind(server: WebServer, auction: Auction) -> bool:
    """A server that was last heard from before the bidding began can hold none of its bids."""
    took_part = server.reported_at + LONGEST_GAP >= _start(auction)
    return took_part and server.complete_until <= auction.expires_at


def _start(auction: Auction) -> datetime:
    return max(auction.commences_at, auction.created_at)
