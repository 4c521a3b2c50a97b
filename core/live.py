"""Tells open pages that something has changed, without telling what.

Each viewer follows staff's topic, or its firm's and its own. A write counts a change against those
that may know of it, in its own transaction, and each server reads those counts every second. A
message through Redis only makes the servers look sooner, so it may be lost at any time.
"""

import asyncio
import logging
import threading
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any, cast

from channels.layers import get_channel_layer
from django.db import connection, transaction
from django.utils.crypto import salted_hmac

from core.db.precompiled import array_literal
from core.render.formatting import today

logger = logging.getLogger(__name__)

STAFF = "staff"
ACTIVITY = "activity of "
PERSON = "person:"
AND = "\0"  # It joins two topics, and no id can hold it.
GROUP = "hints"
PUBLISH_TIMEOUT_SECONDS = 2
RETRY_SECONDS = 1

COUNTS = """
    SELECT topic, sum(count)::bigint FROM core_change
    WHERE topic = ANY(%s) OR starts_with(topic, %s) GROUP BY topic
"""
COMPACT = """
    WITH merged AS (
        DELETE FROM core_change
        WHERE (SELECT pg_try_advisory_xact_lock(hashtext('core_change')))
        AND topic IN (SELECT topic FROM core_change GROUP BY topic HAVING count(*) > 1)
        RETURNING topic, count
    )
    INSERT INTO core_change (topic, count) SELECT topic, sum(count) FROM merged GROUP BY topic
"""


def firm_topics(firm_ids: Iterable[str]) -> list[str]:
    return [f"firm:{firm_id}" for firm_id in firm_ids]


def person_topics(usernames: Iterable[str]) -> list[str]:
    """For what a person's colleagues must not learn of, such as a committee's work."""
    return [PERSON + username for username in usernames]


def topic_of(firm_id: str | None, *, is_staff: bool, username: str) -> str:
    return STAFF if is_staff else f"firm:{firm_id or ''}{AND}{PERSON}{username}"


def hint(*topics: str) -> None:
    """Have the pages that follow these topics update themselves, once the transaction commits."""
    if topics:
        with connection.cursor() as cursor:
            insert = "INSERT INTO core_change (topic, count) SELECT unnest(%s::text[]), 1"
            cursor.execute(insert, [array_literal(set(topics))])
        transaction.on_commit(_publish_soon)


def hint_activity(*topics: str) -> None:
    """Like `hint`, for bids and visits, which are frequent and change few parts of a page."""
    hint(*(ACTIVITY + topic for topic in topics))


def revisions(topics: Collection[str]) -> dict[str, str]:
    """`MAIN.ACTIVITY` for each topic. Neither half tells how many changes there have been."""
    shared = {topic.partition(AND)[0] for topic in topics}
    with connection.cursor() as cursor:
        cursor.execute(COUNTS, [[*shared, *(ACTIVITY + topic for topic in shared)], PERSON])
        counts = dict(cursor.fetchall())
    day = today().isoformat()  # What is due, or in force, also changes at midnight.
    found = {}
    for topic in topics:
        main, _, own = topic.partition(AND)
        # With no change of their own, colleagues have the same revision.
        personal = f" {own} {counts[own]}" if own in counts else ""
        changes = _opaque(f"{main} {counts.get(main)} {day}{personal}")
        activity = _opaque(f"{ACTIVITY}{main} {counts.get(ACTIVITY + main)} {day}")
        found[topic] = f"{changes}.{activity}"
    return found


@lru_cache(maxsize=20_000)
def _opaque(text: str) -> str:
    return salted_hmac("closeout.revisions", text, algorithm="sha256").hexdigest()[:16]


def compact() -> None:
    """Merge each topic's rows into one. No revision changes."""
    with connection.cursor() as cursor:
        cursor.execute(COMPACT)


_is_publishing_due = threading.Event()


def _publish_soon() -> None:
    if not _is_publishing_due.is_set():
        _is_publishing_due.set()
        asyncio.run_coroutine_threadsafe(_publish(), _publisher())


@cache
def _publisher() -> asyncio.AbstractEventLoop:
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="hints", daemon=True).start()
    return loop


async def _publish() -> None:
    _is_publishing_due.clear()
    try:
        async with asyncio.timeout(PUBLISH_TIMEOUT_SECONDS):
            await cast(Any, get_channel_layer()).group_send(GROUP, {"type": "changed"})
    except Exception as error:
        logger.warning("Redis does not answer, so pages are up to a second behind: %r", error)


class Subscription:
    """This server's one subscription to those messages."""

    def __init__(self) -> None:
        self._events: set[asyncio.Event] = set()
        self._task: asyncio.Task[None] | None = None

    async def wait(self, event: asyncio.Event, *, seconds: float) -> None:
        """Until a message has come since the last wait on this event, or for so many seconds."""
        self._events.add(event)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._listen())
        with suppress(TimeoutError):
            await asyncio.wait_for(event.wait(), seconds)
        event.clear()

    async def _listen(self) -> None:
        layer = cast(Any, get_channel_layer())
        while True:
            try:
                channel = await layer.new_channel()
                await layer.group_add(GROUP, channel)
                while await layer.receive(channel):
                    for event in self._events:
                        event.set()
            except Exception as error:
                logger.warning(
                    "Redis cannot be heard, so pages are up to a second behind: %r", error
                )
                # The layer would keep a queue for each channel that failed.
                with suppress(Exception):
                    await layer.flush()
                await asyncio.sleep(RETRY_SECONDS)


subscription = Subscription()
