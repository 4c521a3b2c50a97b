"""This server's bid writer. It holds each bid until the database has taken or refused it.

Each auction has one queue, which one thread at a time stores in batches. So an auction whose lock
is held keeps no other waiting, and the busier an auction is, the larger its batches become.
"""

import logging
import threading
import time
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from queue import SimpleQueue
from uuid import UUID

from django.db import connection
from django.utils import timezone

from auctions.operations.bidding import NOT_YET, Answer, Submission
from auctions.operations.holding import Held
from auctions.orders import BidRefused, Code
from auctions.realtime.bid_queue import BidQueue, Entry, Replies, Reply, deliver
from auctions.realtime.journal import IncomingBid, Journal
from auctions.realtime.storing import UNAVAILABLE, DatabaseAway, store
from core import metrics
from core.db.waiting import release_connection
from participants.presented import Presented

logger = logging.getLogger(__name__)

THREADS = 4
BIDS_A_SECOND = 100
# Anyone can send a bid whose sign-in is still to be checked, so those cannot fill the queues.
MOST_HELD, MOST_HELD_UNCHECKED = 100_000, 20_000

RETRY_SECONDS = 0.05
UPKEEP_SECONDS = 0.25
JOURNAL_AFTER = timedelta(seconds=1)
ANSWER_WITHIN = timedelta(seconds=10)

STILL_HELD = BidRefused(
    Code.UNAVAILABLE,
    "The bid cannot be confirmed yet. The server keeps it, with its time, and stores it as soon as "
    "it can. Send it again, with the same key, to get the answer.",
)
TOO_FAST = BidRefused(
    Code.TOO_MANY, f"A person may send at most {BIDS_A_SECOND} bids a second.", send_again=True
)


class Writer:
    def __init__(self) -> None:
        self.overflowed_at: datetime | None = None
        self._guard = threading.Lock()
        self._queues: dict[UUID, BidQueue] = {}
        self._due: SimpleQueue[UUID] = SimpleQueue()
        self._expected: dict[object, datetime] = {}
        self._recent: dict[object, deque[datetime]] = defaultdict(
            lambda: deque(maxlen=BIDS_A_SECOND)
        )
        self._journal: Journal | None = None
        self._journal_guard = threading.Lock()
        self._is_started = self._database_is_away = False

    def place(self, bids: Sequence[tuple[UUID, Submission]]) -> list[Answer]:
        """Submit bids from a request's thread, and wait for their answers."""
        release_connection()
        replies = [Future[Answer]() for _ in bids]
        for (auction_id, submission), reply in zip(bids, replies, strict=True):
            self.submit(IncomingBid(auction_id, *submission), reply)
        answers = [reply.result() for reply in replies]
        for (_, submission), answer in zip(bids, answers, strict=True):
            count(answer, submission.received_at)
        return answers

    def submit(self, bid: IncomingBid, reply: Reply) -> None:
        """Return at once. A receipt is sent only after the commit."""
        with self._guard:
            if not (refusal := self._refusal(bid)):
                self._enqueue(Entry(bid, reply))
                return
        deliver([(reply, refusal)])

    @contextmanager
    def expecting(self, received_at: datetime) -> Iterator[None]:
        """Count a request that may hold bids as held here, while it is being parsed."""
        token = object()
        with self._guard:
            self._expected[token] = received_at
        try:
            yield
        finally:
            with self._guard:
                del self._expected[token]

    def oldest_arrival(self) -> datetime | None:
        """Of the bids that are neither stored nor refused."""
        with self._guard:
            times = [entry.bid.received_at for entry in self._entries()]
            return min([*times, *self._expected.values()], default=None)

    def open_journal(self, path: Path) -> None:
        """Take up the bids that an earlier process was holding when it ended."""
        self._journal = Journal(path)
        with self._guard:
            for bid in self._journal.read():
                self._enqueue(Entry(bid, reply=None, is_journaled=True))

    def finish(self, patience_seconds: float = 2) -> bool:
        """Before the process ends. Returns whether all was stored. The rest is in the journal."""
        deadline = time.monotonic() + patience_seconds
        while self._queues and time.monotonic() < deadline:
            time.sleep(RETRY_SECONDS)
        self._update_journal(arrived_before=timezone.now())
        return not self._queues

    def _refusal(self, bid: IncomingBid) -> BidRefused | None:
        is_checked = not isinstance(bid.sender, Presented)
        person = bid.sender[0] if is_checked else bid.sender
        recent = self._recent[person]
        if len(recent) == BIDS_A_SECOND and abs(bid.received_at - recent[0]).total_seconds() < 1:
            return TOO_FAST
        recent.append(bid.received_at)
        held = sum(len(queue.entries) for queue in self._queues.values())
        if held >= (MOST_HELD if is_checked else MOST_HELD_UNCHECKED):
            self.overflowed_at = bid.received_at
            return UNAVAILABLE
        return None

    def _enqueue(self, entry: Entry) -> None:
        if not self._is_started:
            self._is_started = True
            for job in [self._store_batches] * THREADS + [self._keep_up]:
                threading.Thread(target=job, name="bids", daemon=True).start()
        if (queue := self._queues.get(entry.bid.auction_id)) is None:
            for other in self._queues.values():
                other.stop_gathering()  # This auction may need its thread.
            queue = self._queues[entry.bid.auction_id] = BidQueue()
            self._due.put(entry.bid.auction_id)
        queue.add(entry)

    def _entries(self) -> Iterator[Entry]:
        return (entry for queue in self._queues.values() for entry in queue.entries)

    def _store_batches(self) -> None:
        # The thread keeps its connection, so that it need not ask the pool for each batch.
        while auction_id := self._due.get():
            with self._guard:
                queue = self._queues[auction_id]
                batch = queue.next_batch()
            answers = self._store(auction_id, batch)
            with self._guard:
                replies = queue.remove(batch, answers) if answers else []
            sending = deliver(replies)
            if all(answer is NOT_YET for answer in answers):
                time.sleep(RETRY_SECONDS)
            elif self._due.empty():
                queue.gather(sending)
            with self._guard:
                if queue.entries:
                    self._due.put(auction_id)
                else:
                    del self._queues[auction_id]

    def _store(self, auction_id: UUID, batch: list[Entry]) -> list[Answer]:
        """An answer for each, or none at all while the database is away."""
        try:
            answers = store(auction_id, [entry.bid for entry in batch])
        except DatabaseAway as error:
            if not self._database_is_away:
                logger.warning("Bids are being held until the database is back: %s", str(error))
            self._database_is_away = True
            connection.close()
            return []
        self._database_is_away = False
        return answers

    def _keep_up(self) -> None:
        while True:
            time.sleep(UPKEEP_SECONDS)
            now = timezone.now()
            self._update_journal(arrived_before=now - JOURNAL_AFTER)
            self._stop_waiting(arrived_before=now - ANSWER_WITHIN)

    def _update_journal(self, *, arrived_before: datetime) -> None:
        if self._journal is None:
            return
        with self._journal_guard:
            with self._guard:
                old = [each for each in self._entries() if each.bid.received_at < arrived_before]
            try:
                if new := [entry for entry in old if not entry.is_journaled]:
                    self._journal.add([entry.bid for entry in new])
                    for entry in new:
                        entry.is_journaled = True
                elif not old:
                    self._journal.clear()
            except OSError as error:
                logger.error("Held bids are only in memory: %s", error.strerror)

    def _stop_waiting(self, *, arrived_before: datetime) -> None:
        """Tell those who have waited long that their bids are held. A busy server just works on."""
        replies: Replies = []
        with self._guard:
            for entry in self._entries():
                is_stuck = entry.is_stalled or self._database_is_away
                if entry.reply and is_stuck and entry.bid.received_at < arrived_before:
                    replies.append((entry.reply, STILL_HELD))
                    entry.reply = None
            for sender in [
                key for key, times in self._recent.items() if times[-1] < arrived_before
            ]:
                del self._recent[sender]
        deliver(replies)


_counter = cache(metrics.bids_answered.labels)


def count(answer: Answer, received_at: datetime | None = None) -> None:
    if isinstance(answer, Held):
        return  # It is no bid yet, and the clearing house reads these figures.
    _counter(answer.code if isinstance(answer, BidRefused) else "receipt").inc()
    if received_at:
        metrics.bid_seconds.observe((timezone.now() - received_at).total_seconds())


writer = Writer()
