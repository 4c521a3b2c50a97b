"""This server's bid writer: it gathers the bids that are waiting, and stores them together.

Each auction has one queue, which one thread at a time empties. So an auction whose lock is held
keeps no other waiting, and the busier an auction is, the larger its batches become.
"""

import asyncio
import logging
import threading
import time
from collections import defaultdict, deque
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import Future
from queue import SimpleQueue
from typing import NamedTuple
from uuid import UUID

from django.db import InterfaceError, OperationalError, connection
from django.utils import timezone

from auctions.operations import bidding
from auctions.operations.bidding import Answer, Submission
from auctions.orders import BidRefused, Code
from core import metrics

logger = logging.getLogger(__name__)

THREADS = 4
BATCH_SIZE = 1000
QUEUE_SIZE = 100_000
BIDS_A_SECOND = 100

UNAVAILABLE = BidRefused(
    Code.UNAVAILABLE, "The bid could not be confirmed. Send it again, with the same key."
)
TOO_FAST = BidRefused(
    Code.TOO_MANY, f"A person may send at most {BIDS_A_SECOND} bids a second.", send_again=True
)


class OnLoop(NamedTuple):
    """A reply that must be sent from an event loop."""

    loop: asyncio.AbstractEventLoop
    send: Callable[[Answer], Awaitable[None]]


Reply = OnLoop | Future[Answer]


class Writer:
    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._waiting: dict[UUID, list[tuple[Submission, Reply]]] = {}
        self._due: SimpleQueue[UUID] = SimpleQueue()
        self._recent: dict[UUID, deque[float]] = defaultdict(lambda: deque(maxlen=BIDS_A_SECOND))
        self._threads: list[threading.Thread] = []

    def place(self, bids: Sequence[tuple[UUID, Submission]]) -> list[Answer]:
        """Wait for the answers, and meanwhile leave this thread's connection to others."""
        connection.close()
        replies = [Future[Answer]() for _ in bids]
        for (auction_id, submission), reply in zip(bids, replies, strict=True):
            self.submit(auction_id, submission, reply)
        return [reply.result() for reply in replies]

    def submit(self, auction_id: UUID, submission: Submission, reply: Reply) -> None:
        """Return at once. The reply is made after the commit."""
        with self._guard:
            if not (refusal := self._turned_away(auction_id, submission)):
                if auction_id not in self._waiting:
                    self._waiting[auction_id] = []
                    self._start_threads()
                    self._due.put(auction_id)
                self._waiting[auction_id].append((submission, reply))
                return
        _deliver([(submission, reply)], [refusal])

    def _turned_away(self, auction_id: UUID, submission: Submission) -> BidRefused | None:
        now, recent = time.monotonic(), self._recent[submission.credential.person_id]
        if len(recent) == BIDS_A_SECOND and now - recent[0] < 1:
            return TOO_FAST
        recent.append(now)
        return UNAVAILABLE if len(self._waiting.get(auction_id, ())) >= QUEUE_SIZE else None

    def _start_threads(self) -> None:
        while len(self._threads) < THREADS:
            self._threads.append(threading.Thread(target=self._work, name="bids", daemon=True))
            self._threads[-1].start()

    def _work(self) -> None:
        # The thread keeps its connection, so that a rush of pages cannot leave it without one.
        while auction_id := self._due.get():
            with self._guard:
                queue = self._waiting[auction_id]
                batch, queue[:BATCH_SIZE] = queue[:BATCH_SIZE], []
            _deliver(batch, _answers(auction_id, [submission for submission, _ in batch]))
            with self._guard:
                if queue:
                    self._due.put(auction_id)
                else:
                    del self._waiting[auction_id]


def _answers(auction_id: UUID, batch: list[Submission], *, again: bool = True) -> list[Answer]:
    try:
        return bidding.place(auction_id, batch)
    except (OperationalError, InterfaceError) as error:
        # The connection may have died while idle. Keys make a second try safe in any case.
        logger.warning("Bids could not be stored: %s", type(error).__name__)
        connection.close()
        return _answers(auction_id, batch, again=False) if again else [UNAVAILABLE] * len(batch)
    except Exception as error:
        # Only its type is logged: a database's message can quote the row, and so the price.
        logger.error("A batch of %d bids failed: %s", len(batch), type(error).__name__)
        if len(batch) == 1:
            return [UNAVAILABLE]
        half = len(batch) // 2
        return _answers(auction_id, batch[:half]) + _answers(auction_id, batch[half:])


def _deliver(batch: Sequence[tuple[Submission, Reply]], answers: Sequence[Answer]) -> None:
    now, by_loop = timezone.now(), defaultdict(list)
    for (submission, reply), answer in zip(batch, answers, strict=True):
        count(answer)
        metrics.bid_seconds.observe((now - submission.received_at).total_seconds())
        if isinstance(reply, OnLoop):
            by_loop[reply.loop].append((reply, answer))
        else:
            reply.set_result(answer)
    for loop, replies in by_loop.items():
        asyncio.run_coroutine_threadsafe(_send_all(replies), loop)


async def _send_all(replies: list[tuple[OnLoop, Answer]]) -> None:
    for reply, answer in replies:
        await reply.send(answer)


def count(answer: Answer) -> None:
    metrics.bids_answered.labels(answer.code if isinstance(answer, BidRefused) else "receipt").inc()


writer = Writer()
