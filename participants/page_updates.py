"""Tells each open page its viewer's revision: over a socket or, failing that, on request.

One loop serves all of this server's pages, in a few queries however many there are.
"""

import asyncio
import json
import logging
import time
from collections.abc import Collection
from io import BytesIO

from django.core.handlers.asgi import ASGIRequest
from django.utils import timezone

from core import live
from core.db.threads import query
from core.web.asgi import Receive, Scope, Send
from core.web.scopes import Scope as TokenScope
from participants.consumers import SignedInConsumer, session_monitor
from participants.credentials import Rights, current_rights
from participants.presented import Presented, credentials_for, presented_in

logger = logging.getLogger(__name__)

POLL_SECONDS = 1
PAUSE_SECONDS = 0.25
# Every bid changes staff's revision. They all hear of it together, and so share what is rendered.
STAFF_PAUSE_SECONDS = 1
# A page that hears nothing for longer than this takes its socket for dead, and asks instead.
HEARTBEAT_SECONDS = 3
GATHER_SECONDS = 0.25
MOST_WAITING = 10_000


class PageConsumer(SignedInConsumer):
    revision: str | None = None

    async def joined(self) -> None:
        pages.add(self)

    def left(self) -> None:
        pages.discard(self)


class OpenPages:
    def __init__(self) -> None:
        self._sockets: set[PageConsumer] = set()
        self._wake = asyncio.Event()
        self._tasks: list[asyncio.Task[None]] = []
        self._sent_to_staff: tuple[str, float] = ("", 0.0)

    def add(self, socket: PageConsumer) -> None:
        self._sockets.add(socket)
        self._wake.set()
        if not self._tasks:
            self._tasks = [
                asyncio.create_task(each) for each in (self._serve(), self._send_heartbeats())
            ]

    def discard(self, socket: PageConsumer) -> None:
        self._sockets.discard(socket)

    async def _serve(self) -> None:
        while True:
            await live.subscription.wait(self._wake, seconds=POLL_SECONDS)
            try:
                if self._sockets:
                    await self._push_changes()
            except Exception as error:
                logger.warning("Open pages could not be updated: %r", error)
            await asyncio.sleep(PAUSE_SECONDS)

    async def _push_changes(self) -> None:
        topics = {socket: _topic(socket.caller.rights) for socket in self._sockets}
        revisions = await query(live.revisions, set(topics.values()))
        holds_back_staff = live.STAFF in revisions and self._is_too_soon(revisions[live.STAFF])
        for socket, topic in topics.items():
            is_held_back = holds_back_staff and topic == live.STAFF and socket.revision
            if socket.revision != revisions[topic] and not is_held_back:
                socket.revision = revisions[topic]
                await _send_revision(socket)

    def _is_too_soon(self, revision: str) -> bool:
        """Whether only staff's activity has changed, and they were sent some a moment ago."""
        sent, sent_at = self._sent_to_staff
        if revision == sent:
            return False
        is_activity = revision.partition(".")[0] == sent.partition(".")[0]
        if is_activity and time.monotonic() < sent_at + STAFF_PAUSE_SECONDS:
            return True
        self._sent_to_staff = revision, time.monotonic()
        return False

    async def _send_heartbeats(self) -> None:
        """Repeat each revision at a fixed interval, so that the timing reveals no one else's
        changes.
        """
        while True:
            await asyncio.sleep(HEARTBEAT_SECONDS)
            for socket in list(self._sockets):
                await _send_revision(socket)


pages = OpenPages()


class RevisionRequests:
    """The ASGI application for `GET /live/`. It answers all requests of the last moment at once."""

    def __init__(self) -> None:
        self._asking: set[Presented] = set()
        self._lookup: asyncio.Task[dict[Presented, str]] | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        status, body = await self._answer(presented_in(ASGIRequest(scope, BytesIO())))
        headers = [(b"content-type", b"application/json"), (b"cache-control", b"no-store")]
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": body.encode()})

    async def _answer(self, presented: Presented | None) -> tuple[int, str]:
        if presented is None:
            return 401, "{}"
        if len(self._asking) >= MOST_WAITING:
            return 503, "{}"
        self._asking.add(presented)
        self._lookup = self._lookup or asyncio.create_task(self._look_up())
        try:
            revision = (await asyncio.shield(self._lookup)).get(presented)
        except Exception:
            return 503, "{}"
        return (200, _frame(revision)) if revision else (401, "{}")

    async def _look_up(self) -> dict[Presented, str]:
        await asyncio.sleep(GATHER_SECONDS)
        asking, self._asking, self._lookup = self._asking, set(), None
        return await query(_revisions_for, asking)


def _revisions_for(asking: Collection[Presented]) -> dict[Presented, str]:
    credentials = credentials_for(asking)
    rights = current_rights(credentials.values())
    topics = {
        presented: _topic(rights[credential])
        for presented, credential in credentials.items()
        if credential in rights and TokenScope.READ in rights[credential].scopes
    }
    revisions = live.revisions(set(topics.values()))
    return {presented: revisions[topic] for presented, topic in topics.items()}


def _topic(rights: Rights) -> str:
    return live.topic_of(rights.firm_id, is_staff=bool(rights.staff_role), username=rights.username)


async def _send_revision(socket: PageConsumer) -> None:
    if socket.revision and session_monitor.knows(socket):
        await socket.send(_frame(socket.revision))


def _frame(revision: str) -> str:
    return json.dumps({"revision": revision, "now": timezone.now().isoformat()})
