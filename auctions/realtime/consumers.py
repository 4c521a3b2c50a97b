"""The auction's socket: snapshots go out, bids come in, and each bid gets its answer."""

import asyncio
from datetime import datetime
from functools import partial
from typing import Any
from uuid import UUID

import msgspec

from auctions.operations.bidding import Answer
from auctions.orders import BidRefused, Code, key_of, read_order
from auctions.queries import access
from auctions.realtime.bid_queue import OnLoop
from auctions.realtime.bid_writer import count, writer
from auctions.realtime.broadcast import Subscriber, broadcaster
from auctions.realtime.journal import IncomingBid
from core.web.arrival import arrival_of
from core.web.parsers import read_json
from participants.consumers import SignedInConsumer
from participants.handshake import Caller

FRAME_LIMIT_BYTES = 16 * 1024


class AuctionConsumer(SignedInConsumer):
    _subscriber: Subscriber | None = None

    @property
    def auction_id(self) -> UUID:
        found: UUID = self.scope["url_route"]["kwargs"]["auction_id"]
        return found

    def admits(self, caller: Caller) -> bool:
        return access.auctions(caller.person).filter(id=self.auction_id).exists()

    async def joined(self) -> None:
        self._subscriber = Subscriber(self)
        broadcaster.subscribe(self.auction_id, self._subscriber)

    def left(self) -> None:
        if self._subscriber:
            broadcaster.unsubscribe(self.auction_id, self._subscriber)
            self._subscriber = None

    async def websocket_receive(self, message: Any) -> None:
        received_at, body = arrival_of(message), None
        try:
            body = _read_frame(message.get("text"))
            bid = IncomingBid(
                self.auction_id, read_order(body), self.caller.credential, received_at
            )
        except BidRefused as refusal:
            await self._answer(key_of(body), received_at, refusal)
        else:
            # Not awaited, so that a ladder's frames are stored in one batch.
            answer = partial(self._answer, body["key"], received_at)
            writer.submit(bid, OnLoop(asyncio.get_running_loop(), answer))

    async def _answer(self, key: str | None, received_at: datetime, answer: Answer) -> None:
        count(answer, received_at)
        if self._subscriber:
            await self._subscriber.answer(msgspec.json.encode(answer.as_json(key)).decode())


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
