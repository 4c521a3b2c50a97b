"""One auction's bids that wait to be stored, and when their next batch is due.

A batch costs about the same for one bid as for ten, so it pays to wait for bids that are likely.
"""

import asyncio
import threading
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import NamedTuple

from auctions.operations.bidding import NOT_YET, Answer
from auctions.realtime.journal import IncomingBid

BATCH_SIZE = 1000
# Between batches of bids from pages, whose people will not notice it.
GATHER_SECONDS = 0.25
# A program may send its next bid on each receipt. Those are awaited while they keep coming.
NEXT_BID_SECONDS = 0.02
ALL_NEXT_BIDS_SECONDS = 0.15


class OnLoop(NamedTuple):
    """A reply that must be sent from an event loop."""

    loop: asyncio.AbstractEventLoop
    send: Callable[[Answer], Awaitable[None]]


Reply = OnLoop | Future[Answer]
Replies = list[tuple[Reply, Answer]]


@dataclass(eq=False, slots=True)
class Entry:
    bid: IncomingBid
    reply: Reply | None  # None once its sender has been told that it is still held
    is_stalled: bool = False  # an attempt has ended with no answer for it
    is_journaled: bool = False

    @property
    def is_from_page(self) -> bool:
        return bool(self.bid.sender.session_key)


class BidQueue:
    """Every method but `gather` needs the writer's lock."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._awaited = 0  # bids from programs, after which the next batch is due
        self._is_between_pages = False
        self._is_due = threading.Event()

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        if not entry.is_from_page:
            self._awaited -= 1
            if self._awaited == 0:
                self._is_due.set()

    def next_batch(self) -> list[Entry]:
        if self.entries[0].reply is None:
            self.entries = _without_copies(self.entries)
        return self.entries[:BATCH_SIZE]

    def remove(self, batch: list[Entry], answers: list[Answer]) -> Replies:
        """Returns the replies to send. A bid that has no answer yet goes to the back."""
        replies: Replies = []
        del self.entries[: len(batch)]
        for entry, answer in zip(batch, answers, strict=True):
            if answer is NOT_YET:
                entry.is_stalled = True
                self.entries.append(entry)
            elif entry.reply:
                replies.append((entry.reply, answer))
        self._await_bids_after(batch)
        return replies

    def stop_gathering(self) -> None:
        self._is_due.set()

    def gather(self, sending: Sequence[Future[None]]) -> None:
        """Block until the next batch is due. `sending` is what `deliver` returned for the last."""
        if self._is_between_pages:
            self._is_due.wait(GATHER_SECONDS)
            return
        deadline = time.monotonic() + ALL_NEXT_BIDS_SECONDS
        wait(sending, timeout=ALL_NEXT_BIDS_SECONDS)
        while time.monotonic() < deadline:
            awaited = self._awaited
            if self._is_due.wait(NEXT_BID_SECONDS) or self._awaited == awaited:
                return

    def _await_bids_after(self, batch: list[Entry]) -> None:
        self._is_between_pages = all(each.is_from_page for each in (*batch, *self.entries))
        if self._is_between_pages:
            self._awaited = 1
        else:
            answered = sum(isinstance(it.reply, OnLoop) and not it.is_from_page for it in batch)
            self._awaited = min(answered, BATCH_SIZE - len(self.entries))
        if self._awaited > 0:
            self._is_due.clear()
        else:
            self._is_due.set()


def _without_copies(entries: list[Entry]) -> list[Entry]:
    """Of a bid that was sent again and again with nobody waiting any more, the first is enough."""
    kept: dict[object, Entry] = {}
    for entry in entries:
        kept.setdefault(entry if entry.reply else (entry.bid.sender, entry.bid.order), entry)
    return list(kept.values())


def deliver(replies: Replies) -> list[Future[None]]:
    """Returns a future for each event loop that is now sending its share."""
    by_loop = defaultdict(list)
    for reply, answer in replies:
        if isinstance(reply, OnLoop):
            by_loop[reply.loop].append((reply, answer))
        else:
            reply.set_result(answer)
    return [
        asyncio.run_coroutine_threadsafe(_send_all(waiting), loop)
        for loop, waiting in by_loop.items()
        if loop.is_running()
    ]


async def _send_all(replies: list[tuple[OnLoop, Answer]]) -> None:
    for reply, answer in replies:
        await reply.send(answer)
