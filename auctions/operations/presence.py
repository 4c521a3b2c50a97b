"""Which firms have an auction open. It is no record: staff only use it to know whom to call."""

from collections.abc import Set as AbstractSet
from datetime import timedelta
from uuid import UUID, uuid4

from django.utils import timezone

from auctions.models import Presence
from core import live

LASTS = timedelta(seconds=30)
THIS_SERVER = uuid4()

Visits = AbstractSet[tuple[UUID, str]]
"""Pairs of an auction and a firm."""


def report(*, present: Visits, gone: Visits, has_changed: bool) -> None:
    """Store which firms are connected. A row expires unless it is reported again."""
    now = timezone.now()
    Presence.objects.bulk_create(
        [
            Presence(auction_id=auction_id, firm_id=firm_id, server=THIS_SERVER, until=until)
            for visits, until in ((present, now + LASTS), (gone, now))
            for auction_id, firm_id in sorted(visits)
        ],
        update_conflicts=True,
        unique_fields=["auction", "firm", "server"],
        update_fields=["until"],
    )
    if has_changed:
        live.hint_activity(live.STAFF)
