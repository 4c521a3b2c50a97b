"""The web servers' reports. They are no record, so they have no audit rows."""

from datetime import datetime
from typing import Any

from django.db import connection, transaction
from django.utils import timezone

from auctions.models import WebServer
from auctions.queries.servers import LONGEST_GAP

REPORT = """
    INSERT INTO auctions_webserver AS server
        (name, complete_until, reported_at, in_contact_since, overflowed_at)
    VALUES (%(name)s, %(complete_until)s, %(now)s, %(now)s, %(overflowed_at)s)
    ON CONFLICT (name) DO UPDATE SET
        complete_until = %(complete_until)s,
        reported_at = %(now)s,
        in_contact_since = CASE
            WHEN server.reported_at < %(now)s - %(gap)s THEN %(now)s ELSE server.in_contact_since
        END,
        overflowed_at = coalesce(%(overflowed_at)s, server.overflowed_at)
"""


@transaction.atomic
def report(name: str, *, complete_until: datetime, overflowed_at: datetime | None = None) -> None:
    values: dict[str, Any] = {
        "name": name,
        "complete_until": complete_until,
        "overflowed_at": overflowed_at,
        "now": timezone.now(),
        "gap": LONGEST_GAP,
    }
    with connection.cursor() as cursor:
        # Losing a report only makes a close wait, so it need not wait for the disk.
        cursor.execute("SET LOCAL synchronous_commit = off")
        cursor.execute(REPORT, values)


def sign_off(name: str) -> None:
    """Report an orderly stop with no bid held, so that no close waits for this server."""
    WebServer.objects.filter(name=name).delete()
