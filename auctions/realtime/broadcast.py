"""Keeps this server's auction sockets current, from the database.

One loop serves them all. A hint only wakes it early, so nothing is missed while Redis is away.
"""

import asyncio
import logging
import time
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

import msgspec
from django.db.models import QuerySet
from django.utils import timezone

from auctions.models import Auction
from auctions.operations import presence
from auctions.queries.access import invitee_ids
from auctions.queries.snapshots import Snapshot, snapshots
from core import live
from core.db.precompiled import Precompiled
from core.db.threads import query
from participants.consumers import RIGHTS_CHANGED, UNAVAILABLE, SignedInConsumer, session_monitor
from participants.models import Person

logger = logging.getLogger(__name__)

POLL_SECONDS = 1
PAUSE_SECONDS = 0.2
PRESENCE_SECONDS = 10
EARLY_ANSWERS = 10_000
GONE = 4404


@dataclass(eq=False)
class Subscriber:
    socket: SignedInConsumer
    revision: int | None = None
    seen: Snapshot | None = None
    early_answers: list[str] = field(default_factory=list)

    @property
    def person(self) -> Person:
        return self.socket.caller.person

    async def answer(self, frame: str) -> None:
        """Send a bid's answer, or keep it until the first snapshot has gone out."""
        if self.seen:
            await self.socket.send(frame)
        elif len(self.early_answers) < EARLY_ANSWERS:
            self.early_answers.append(frame)
        else:
            await self.socket.close(UNAVAILABLE)

    async def show(self, frame: str, content: Snapshot) -> None:
        if content != self.seen:
            await self.socket.send(frame)
        while self.early_answers:
            await self.socket.send(self.early_answers.pop(0))
        self.seen = content


class Broadcaster:
    def __init__(self) -> None:
        self._subscribers: dict[UUID, set[Subscriber]] = {}
        self._wake = asyncio.Event()
        self._task: asyncio.Task[None] | None = None
        self._reported: presence.Visits = set()
        self._reported_at = 0.0

    def subscribe(self, auction_id: UUID, subscriber: Subscriber) -> None:
        self._subscribers.setdefault(auction_id, set()).add(subscriber)
        self._wake.set()
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._serve())

    def unsubscribe(self, auction_id: UUID, subscriber: Subscriber) -> None:
        self._subscribers[auction_id].discard(subscriber)
        if not self._subscribers[auction_id]:
            del self._subscribers[auction_id]

    async def _serve(self) -> None:
        while self._subscribers or self._reported:
            await live.subscription.wait(self._wake, seconds=POLL_SECONDS)
            try:
                await self._update()
                await self._report_presence()
            except Exception as error:
                logger.warning("Auction sockets could not be updated: %r", error)
            await asyncio.sleep(PAUSE_SECONDS)

    async def _update(self) -> None:
        by_auction = {
            auction_id: list(subscribers) for auction_id, subscribers in self._subscribers.items()
        }
        revisions = dict(await query(_revisions, set(by_auction)))
        for auction_id, subscribers in by_auction.items():
            if auction_id not in revisions:
                for subscriber in subscribers:
                    await subscriber.socket.close(GONE)
            elif behind := [each for each in subscribers if each.revision != revisions[auction_id]]:
                await self._catch_up(auction_id, behind)

    async def _catch_up(self, auction_id: UUID, subscribers: list[Subscriber]) -> None:
        revision, found = await query(
            _read, auction_id, {subscriber.person for subscriber in subscribers}
        )
        # After the read, so that nobody gets a snapshot from after the loss of their rights.
        if any(subscriber.seen for subscriber in subscribers):
            await session_monitor.check()
        head = {"type": "snapshot", "now": timezone.now().isoformat()}
        frames = {
            id(each): (msgspec.json.encode(head | each).decode(), _comparable(each))
            for each in {id(each): each for each in found.values()}.values()
        }
        for subscriber in subscribers:
            if subscriber.person in found and session_monitor.knows(subscriber.socket):
                await subscriber.show(*frames[id(found[subscriber.person])])
                subscriber.revision = revision
            elif revision is not None and subscriber.person not in found:
                await subscriber.socket.close(RIGHTS_CHANGED)

    async def _report_presence(self) -> None:
        present = {
            (auction_id, firm_id)
            for auction_id, subscribers in self._subscribers.items()
            for subscriber in subscribers
            if (firm_id := subscriber.person.firm_id)
        }
        has_changed = present != self._reported
        is_due = time.monotonic() - self._reported_at > PRESENCE_SECONDS
        if has_changed or is_due:
            come, gone = present if is_due else present - self._reported, self._reported - present
            self._reported = present
            if is_due:
                self._reported_at = time.monotonic()
            await query(presence.report, present=come, gone=gone, has_changed=has_changed)


@Precompiled
def _revisions(auction_ids: set[UUID]) -> QuerySet[Auction, tuple[UUID, int]]:
    return Auction.objects.filter(id__in=auction_ids).order_by().values_list("id", "revision")


def _read(auction_id: UUID, people: set[Person]) -> tuple[int | None, dict[Person, Snapshot]]:
    auction = Auction.objects.select_related("case", "shown").filter(id=auction_id).first()
    if auction is None:
        return None, {}
    invited = invitee_ids(auction)  # A firm that defaults drops out of them.
    admitted = {each for each in people if each.firm_id is None or each.firm_id in invited}
    return auction.revision, snapshots(admitted, auction)


def _comparable(snapshot: Snapshot) -> dict[str, Any]:
    """The snapshot without coverage, so that a change which the firm may not see sends nothing."""
    places = [place | {"covered_units": None} for place in snapshot.get("places", ())]
    return snapshot | {"places": places}


broadcaster = Broadcaster()
