"""Whether this server is alive, and whether it is fit to take bids."""

import logging
from datetime import datetime

from django.db import Error as DatabaseError
from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.utils import timezone

logger = logging.getLogger(__name__)

# A bid's time of receipt is read from this server's clock.
CLOCK_TOLERANCE_SECONDS = 0.25


def alive(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"alive": True})


def ready(request: HttpRequest) -> JsonResponse:
    """Whether this server can take bids. Redis is not checked, since bids go on without it."""
    if cause := _obstacle():
        logger.warning("Not ready. %s", cause)
        return JsonResponse({"ready": False, "cause": cause}, status=503)
    return JsonResponse({"ready": True})


def clock_offset_seconds() -> float:
    """How far this clock is ahead of the database's, at the least. A slow answer adds nothing."""
    with connection.cursor() as cursor:
        before = timezone.now()
        cursor.execute("SELECT clock_timestamp()")
        after = timezone.now()
        theirs: datetime = cursor.fetchone()[0]
    return (min(max(theirs, before), after) - theirs).total_seconds()


def _obstacle() -> str | None:
    try:
        offset = clock_offset_seconds()
        with connection.cursor() as cursor:
            cursor.execute("SHOW transaction_read_only")
            read_only = cursor.fetchone()[0] == "on"
    except DatabaseError:
        return "The database does not answer."
    if read_only:
        return "The database is read-only."
    if abs(offset) > CLOCK_TOLERANCE_SECONDS:
        way = "ahead of" if offset > 0 else "behind"
        return f"This server's clock is {abs(offset):.1f} s {way} the database's."
    return None
