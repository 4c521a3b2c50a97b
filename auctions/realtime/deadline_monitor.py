"""Each web server reports how far it has stored its bids, and closes the auctions that are due.

So the close needs neither Redis nor a worker.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

from django.db import Error as DatabaseError
from django.db import connection
from django.db.models import Min
from django.utils import timezone

from auctions.models import Auction
from auctions.operations import servers
from auctions.operations.deadlines import hint_at_lapses, keep_deadlines
from auctions.operations.locking import end_hung_transactions
from auctions.realtime.bid_writer import writer
from core import live

logger = logging.getLogger(__name__)

PAUSE_SECONDS = 1.0
PAUSE_WHILE_CLOSING_SECONDS = 0.1


class DeadlineMonitor:
    def __init__(self, name: str, read_arrivals: Callable[[], datetime | None]) -> None:
        """`read_arrivals` returns a time before which all data has reached the application."""
        self._name, self._read_arrivals = name, read_arrivals
        self._read_until = datetime.fromtimestamp(0, UTC)
        self._tended_at = timezone.now()
        self._has_reported = threading.Event()
        self._reporting = threading.Lock()

    def start(self, *other_deadlines: Callable[[], None]) -> None:
        """The apps above this one pass in their own checks, which run each second."""
        for check in other_deadlines:
            _start(partial(_each_second, check))
        # A thread for each, since the close may be waiting for a lock that another must free.
        for task in (self._report, self._keep_deadlines, self._tend_pages, _free_locks):
            _start(task)

    def stop(self, *, holds_bids: bool) -> None:
        if self._reporting.acquire(timeout=1) and not holds_bids:
            with suppress(DatabaseError):
                servers.sign_off(self._name)

    def _report(self) -> float:
        # In this order: a bid that has been read is with the writer until it is stored.
        self._read_until = self._read_arrivals() or self._read_until
        complete_until = min(self._read_until, writer.oldest_arrival() or self._read_until)
        with self._reporting:
            servers.report(
                self._name, complete_until=complete_until, overflowed_at=writer.overflowed_at
            )
        self._has_reported.set()
        running = Auction.objects.filter(state__in=Auction.LIVE)
        if (expiry := running.aggregate(first=Min("expires_at"))["first"]) is None:
            return PAUSE_SECONDS
        seconds_left: float = (expiry - timezone.now()).total_seconds()
        return min(seconds_left, PAUSE_SECONDS) if seconds_left > 0 else PAUSE_WHILE_CLOSING_SECONDS

    def _keep_deadlines(self) -> float:
        self._has_reported.wait()
        self._has_reported.clear()
        keep_deadlines()
        return 0

    def _tend_pages(self) -> float:
        now = timezone.now()
        hint_at_lapses(since=self._tended_at, until=now)
        self._tended_at = now
        live.compact()
        return 2 * PAUSE_SECONDS


def _free_locks() -> float:
    if ended := end_hung_transactions():
        logger.warning("Transactions ended because their server had fallen silent: %d", ended)
    return PAUSE_SECONDS


def _each_second(check: Callable[[], None]) -> float:
    check()
    return PAUSE_SECONDS


def _start(task: Callable[[], float]) -> None:
    threading.Thread(target=_repeat, args=[task], name="deadlines", daemon=True).start()


def _repeat(task: Callable[[], float]) -> None:
    """Each run of the task says how long to pause before the next."""
    while True:
        try:
            pause_seconds = task()
        except Exception as error:
            logger.warning("Deadlines could not be checked: %r", error)
            pause_seconds = PAUSE_SECONDS
        connection.close()
        time.sleep(pause_seconds)
