"""Hints that something has changed, from any process to the sockets of every server.

A hint names topics and carries no data. It may be lost: whoever listens also looks at the
database now and then, so Redis is never needed for anything but speed.
"""

import asyncio
import logging
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, partial
from typing import Any, cast

from channels.layers import get_channel_layer
from django.db import transaction

logger = logging.getLogger(__name__)

STAFF = "staff"
GROUP = "hints"
PUBLISH_TIMEOUT_SECONDS = 2
RETRY_SECONDS = 1


def firm_topics(firm_ids: Iterable[str]) -> list[str]:
    return [f"firm:{firm_id}" for firm_id in firm_ids]


def hint(*topics: str) -> None:
    """Send a hint once the transaction has committed, without waiting for Redis."""
    transaction.on_commit(partial(_publish_soon, topics))


def _publish_soon(topics: Iterable[str]) -> None:
    asyncio.run_coroutine_threadsafe(_publish(sorted(set(topics))), _publisher())


@cache
def _publisher() -> asyncio.AbstractEventLoop:
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="hints", daemon=True).start()
    return loop


async def _publish(topics: list[str]) -> None:
    try:
        async with asyncio.timeout(PUBLISH_TIMEOUT_SECONDS):
            await cast(Any, get_channel_layer()).group_send(GROUP, {"topics": topics})
    except Exception as error:
        logger.warning("A hint was not sent, so pages will catch up by polling: %r", error)


class Listeners:
    """This server's one subscription, shared by all its sockets."""

    def __init__(self) -> None:
        self._callbacks: dict[str, set[Callable[[], None]]] = defaultdict(set)
        self._task: asyncio.Task[None] | None = None

    def add(self, topic: str, callback: Callable[[], None]) -> None:
        self._callbacks[topic].add(callback)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._listen())

    def discard(self, topic: str, callback: Callable[[], None]) -> None:
        self._callbacks[topic].discard(callback)
        if not self._callbacks[topic]:
            del self._callbacks[topic]

    async def _listen(self) -> None:
        layer = cast(Any, get_channel_layer())
        while True:
            try:
                channel = await layer.new_channel()
                await layer.group_add(GROUP, channel)
                while True:
                    message = await layer.receive(channel)
                    for topic in message["topics"]:
                        for callback in list(self._callbacks.get(topic, ())):
                            callback()
            except Exception as error:
                logger.warning("Hints cannot be heard, so sockets fall back on polling: %r", error)
                # The layer would keep a queue for each channel that failed.
                with suppress(Exception):
                    await layer.flush()
                await asyncio.sleep(RETRY_SECONDS)


listeners = Listeners()
