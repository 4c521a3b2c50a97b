"""The auction's socket: snapshots go out, bids come in, and each bid gets its answer."""

import asyncio
from functools import partial
from typing import Any
from uuid import UUID

import msgspec
from django.utils import timezone

from auctions.operations.bidding import Answer, Submission
from auctions.orders import BidRefused, Code, key_of, read_order
from auctions.queries import access
from auctions.realtime.bid_writer import OnLoop, count, writer
from auctions.realtime.broadcast import Guest, rooms
from core.web.parsers import read_json
from participants.consumers import SignedInConsumer
from participants.handshake import Caller

FRAME_LIMIT_BYTES = 16 * 1024


class AuctionConsumer(SignedInConsumer):
    _guest: Guest | None = None

    @property
    def auction_id(self) -> UUID:
        found: UUID = self.scope["url_route"]["kwargs"]["auction_id"]
        return found

    def admits(self, caller: Caller) -> bool:
        return access.auctions(caller.person).filter(id=self.auction_id).exists()

    async def joined(self) -> None:
        self._guest = Guest(self)
        rooms.enter(self.auction_id, self._guest)

    def left(self) -> None:
        if self._guest:
            rooms.leave(self.auction_id, self._guest)
            self._guest = None

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        received_at, body = timezone.now(), None
        try:
            body = _read_frame(text_data)
            submission = Submission(read_order(body), self.caller.credential, received_at)
        except BidRefused as refusal:
            count(refusal)
            await self._answer(key_of(body), refusal)
        else:
            # Not awaited: the next frame must get its stamp while this one is being stored.
            reply = OnLoop(asyncio.get_running_loop(), partial(self._answer, body["key"]))
            writer.submit(self.auction_id, submission, reply)

    async def _answer(self, key: str | None, answer: Answer) -> None:
        if self._guest:
            await self._guest.answer(msgspec.json.encode(answer.as_json(key)).decode())


def _read_frame(text: str | None) -> Any:
    if text is None:
        raise BidRefused(Code.MALFORMED, "A frame is JSON text, not binary.")
    if len(text.encode()) > FRAME_LIMIT_BYTES:
        raise BidRefused(Code.MALFORMED, "This frame is over the limit of 16 KB.")
    try:
        body = read_json(text)
    except ValueError as error:
        raise BidRefused(Code.MALFORMED, f"This frame is not valid JSON: {error}.") from None
    # Over REST the type may be left out, but every frame has one.
    return {"type": None} | body if isinstance(body, dict) else body
