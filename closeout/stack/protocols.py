"""Daphne's HTTP and websocket protocols, with times of arrival and with flow control.

Daphne queues frames and answers without limit, so one client could use up the server's memory.
"""

import asyncio
from typing import Any, cast

from daphne.http_protocol import WebRequest
from daphne.ws_protocol import WebSocketProtocol
from twisted.internet import reactor

from core.web.arrival import ARRIVED_AT

QUEUED_FRAMES = 100
PAUSE_SECONDS = 0.01
STALLED_DOWNLOAD_SECONDS = 60


class PacedRequest(WebRequest):  # type: ignore[misc]
    """Sends a response no faster than its client takes it."""

    def __init__(self, *args: Any, **options: Any) -> None:
        # Twisted would parse a form on the event loop, however large, and nobody uses the result.
        super().__init__(*args, **options | {"parsePOSTFormSubmission": False})
        self._may_write = asyncio.Event()
        self._may_write.set()

    def process(self) -> Any:
        # Whatever follows on this connection is not read before the answer has gone.
        self.transport.is_left_unread = True
        return super().process()

    async def drain(self) -> None:
        if self.finished or self.channel is None:
            return
        if self.producer is None:
            self.registerProducer(self, streaming=True)
        try:
            async with asyncio.timeout(STALLED_DOWNLOAD_SECONDS):
                await self._may_write.wait()
        except TimeoutError:
            self._may_write.set()
            self.transport.abortConnection()

    def finish(self) -> None:
        if self.producer:
            self.unregisterProducer()
        self.transport.is_left_unread = False
        super().finish()

    def pauseProducing(self) -> None:
        self._may_write.clear()

    def resumeProducing(self) -> None:
        self._may_write.set()

    stopProducing = resumeProducing


class PacedSocket(WebSocketProtocol):  # type: ignore[misc]
    """Reads no faster than frames are handled and answers are taken.

    A client that stays unread misses Daphne's next ping, and is then dropped.
    """

    def connectionMade(self) -> None:
        super().connectionMade()
        # In place of the HTTP channel, from which the connection was upgraded.
        self.transport.unregisterProducer()
        self.transport.registerProducer(self, streaming=True)
        self.transport.is_left_unread = False
        self.transport.record_arrivals()

    def onMessage(self, payload: bytes, isBinary: bool) -> None:
        content = {"bytes": payload} if isBinary else {"text": payload.decode()}
        message = {"type": "websocket.receive", ARRIVED_AT: self.transport.arrived_at, **content}
        self.application_queue.put_nowait(message)

    # For each frame Autobahn formats debug messages, at any log level, and fires an event.
    # Nothing reads either, so these three leave them out.

    def onMessageEnd(self) -> None:
        if not self.failedByMe:
            self.onMessage(b"".join(self.message_data), self.message_is_binary)
        self.message_data.clear()

    def sendData(self, data: bytes, sync: bool = False, chopsize: int | None = None) -> None:
        self.transport.write(data)

    def dataReceived(self, data: bytes) -> None:
        self._dataReceived(data)
        if self._is_behind():
            self.transport.pauseProducing()
            self._resume_when_caught_up()

    def _is_behind(self) -> bool:
        frames = getattr(self, "application_queue", None)
        has_backlog = frames is not None and frames.qsize() > QUEUED_FRAMES
        return self.transport.is_left_unread or has_backlog

    def _resume_when_caught_up(self) -> None:
        if not self._is_behind():
            self.transport.resumeProducing()
        elif self.state != self.STATE_CLOSED:
            cast(Any, reactor).callLater(PAUSE_SECONDS, self._resume_when_caught_up)

    # Twisted calls these three as its buffer for the client passes 64 KB, empties, and is lost.

    def pauseProducing(self) -> None:
        self.transport.is_left_unread = True

    def resumeProducing(self) -> None:
        self.transport.is_left_unread = False

    def stopProducing(self) -> None:
        pass
