"""Checking the deadlines, which are stored in the database. A check is always safe to repeat."""

from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone

from auctions.models import Auction, Presence, ResidualOffer, State
from auctions.models.replies import Answer
from auctions.operations.locking import lock, secure_transaction
from auctions.operations.notifications import notify_invitees
from auctions.queries.coverage import short_of_duty
from auctions.queries.servers import awaits_servers
from core import live
from core.render import formatting
from records import audit

LONGEST_WARNING = timedelta(minutes=30)
TIMING = ("state", "created_at", "commences_at", "expires_at", "reminded_at")


def keep_deadlines() -> datetime | None:
    """Open, remind and close whatever is due, and return the next deadline."""
    upcoming = []
    for auction in Auction.objects.filter(state__in=Auction.LIVE).only(*TIMING):
        if _is_due(auction):
            with transaction.atomic():
                secure_transaction()
                auction = lock(auction.id)
                _remind_if_due(auction)
        if auction.is_live:
            upcoming.append(_next_deadline(auction))
    return min(upcoming, default=None)


def _is_due(auction: Auction) -> bool:
    """Whether to lock the auction now. A close that is waiting for bids leaves the lock to them."""
    now = timezone.now()
    is_closing = auction.state == State.OPEN and auction.expires_at < now
    return not awaits_servers(auction) if is_closing else _next_deadline(auction) <= now


def _next_deadline(auction: Auction) -> datetime:
    if auction.state == State.PUBLISHED:
        return auction.commences_at
    return auction.expires_at if auction.reminded_at else _reminder_time(auction)


def _reminder_time(auction: Auction) -> datetime:
    length = auction.expires_at - max(auction.commences_at, auction.created_at)
    return auction.expires_at - min(length / 4, LONGEST_WARNING)


def _remind_if_due(auction: Auction) -> None:
    now = timezone.now()
    if auction.state != State.OPEN or auction.reminded_at or now < _reminder_time(auction):
        return
    auction.reminded_at = now
    auction.save(update_fields=["reminded_at"])
    if now < auction.expires_at and (short := short_of_duty(auction)):
        audit.record(auction, "reminders.sent", by=None, firms=short)
        body = (
            "Your duty to bid is not yet met. Bidding ends "
            f"{formatting.moment(auction.expires_at)}."
        )
        notify_invitees(auction, "auction.reminder", "Bidding ends soon", body, to=short)


def hint_at_lapses(*, since: datetime, until: datetime) -> None:
    """Update the pages that show something which has run out meanwhile, with no write to say so."""
    offers = ResidualOffer.objects.filter(answer=Answer.PENDING, expires_at__range=(since, until))
    if firm_ids := set(offers.values_list("firm", flat=True)):
        live.hint(live.STAFF, *live.firm_topics(firm_ids))
    if Presence.objects.filter(until__range=(since, until)).exists():
        live.hint_activity(live.STAFF)
