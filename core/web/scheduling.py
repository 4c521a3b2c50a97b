"""The order of requests: those that people are waiting for, then pages that update themselves."""

import asyncio
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, TypeVar

from django.db import connection

T = TypeVar("T")

# A request that takes longer than this is waiting for something, and holds up no other.
TURN_SECONDS = 0.25
LONGEST_WAIT_SECONDS = 1
ACTIVE_SECONDS = 1
# Enough for a review of a bid. Whatever takes longer shares the interpreter with the next request.
HEAD_START_SECONDS = 0.04


class Foreground:
    """The requests that people are waiting for. Each has a head start on the one that came next.

    Threads share one interpreter, so requests that start together would all end late.
    """

    def __init__(self) -> None:
        self._running: set[asyncio.Future[Any]] = set()
        self._turn = asyncio.Lock()
        self._last_seen: OrderedDict[Hashable, float] = OrderedDict()
        self._is_idle = threading.Event()
        self._is_idle.set()

    async def run(self, start: Callable[[], asyncio.Future[T]], *, sender: Hashable) -> T:
        # A request that has itself waited long holds up no other, so the queue cannot grow.
        latest = time.monotonic() + TURN_SECONDS
        async with self._turn:
            self._add(response := start(), sender)
            head_start = min(HEAD_START_SECONDS, latest - time.monotonic())
            if head_start > 0:
                await asyncio.wait([response], timeout=head_start)
        return await response

    def active_people(self) -> int:
        self._forget_inactive()
        return len(self._last_seen)

    async def finished(self) -> None:
        while self._running:
            await asyncio.wait(self._running, timeout=TURN_SECONDS)

    def yielding(self, work: Callable[[], T]) -> T:
        """Do background work on this thread, and pause it before a query while a request runs.

        Otherwise it would take half of the interpreter's time from that request.
        """
        patience_seconds: float = LONGEST_WAIT_SECONDS

        def pause_first(execute: Callable[..., Any], *arguments: Any) -> Any:
            nonlocal patience_seconds
            if not connection.in_atomic_block:  # The request might need one of its locks.
                paused_at = time.monotonic()
                self._is_idle.wait(max(0, patience_seconds))
                patience_seconds -= time.monotonic() - paused_at
            return execute(*arguments)

        with connection.execute_wrapper(pause_first):
            return work()

    def _add(self, response: asyncio.Future[Any], sender: Hashable) -> None:
        self._running.add(response)
        self._is_idle.clear()
        response.add_done_callback(self._discard)
        asyncio.get_running_loop().call_later(TURN_SECONDS, self._discard, response)
        self._last_seen[sender] = time.monotonic()
        self._last_seen.move_to_end(sender)
        self._forget_inactive()

    def _discard(self, response: asyncio.Future[Any]) -> None:
        self._running.discard(response)
        if not self._running:
            self._is_idle.set()

    def _forget_inactive(self) -> None:
        since = time.monotonic() - ACTIVE_SECONDS
        while self._last_seen and next(iter(self._last_seen.values())) < since:
            self._last_seen.popitem(last=False)


class BackgroundQueue:
    """Starts one request at a time, and none while a person's request is running.

    With n people active, the queue takes 1/n of the time. So a rush of bidders has the processor,
    and one busy person cannot hold everyone's updates back.
    """

    def __init__(self, foreground: Foreground) -> None:
        self._foreground = foreground
        self._turn = asyncio.Lock()
        self._last_seconds = self._last_ended_at = 0.0

    async def run(self, start: Callable[[], asyncio.Future[T]]) -> T:
        async with self._turn:
            with suppress(TimeoutError):
                async with asyncio.timeout(LONGEST_WAIT_SECONDS):
                    pause = self._last_seconds * (self._foreground.active_people() - 1)
                    await asyncio.sleep(self._last_ended_at + pause - time.monotonic())
                    await self._foreground.finished()
            started_at, response = time.monotonic(), start()
            await asyncio.wait([response], timeout=TURN_SECONDS)
            self._last_ended_at = time.monotonic()
            self._last_seconds = self._last_ended_at - started_at
        return await response
