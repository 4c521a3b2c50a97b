"""Reads a websocket no faster than its frames are handled and its answers are taken.

Daphne queues both without limit, so one client could otherwise use up the server's memory.
"""

from typing import Any, cast

from daphne.ws_protocol import WebSocketProtocol
from twisted.internet import reactor

QUEUED_FRAMES = 100
PAUSE_SECONDS = 0.01


class PacedSocket(WebSocketProtocol):  # type: ignore[misc]
    """A client that stays unread misses Daphne's next ping, and is then dropped."""

    _has_unsent_answers = False

    def connectionMade(self) -> None:
        super().connectionMade()
        # In place of the HTTP channel, from which the connection was upgraded.
        self.transport.unregisterProducer()
        self.transport.registerProducer(self, streaming=True)

    def dataReceived(self, data: bytes) -> None:
        super().dataReceived(data)
        if self._is_behind():
            self.transport.pauseProducing()
            self._resume_when_caught_up()

    def _is_behind(self) -> bool:
        frames = getattr(self, "application_queue", None)
        return self._has_unsent_answers or (frames is not None and frames.qsize() > QUEUED_FRAMES)

    def _resume_when_caught_up(self) -> None:
        if not self._is_behind():
            self.transport.resumeProducing()
        elif self.state != self.STATE_CLOSED:
            cast(Any, reactor).callLater(PAUSE_SECONDS, self._resume_when_caught_up)

    # Twisted calls these three as its buffer for the client passes 64 KB, empties, and is lost.

    def pauseProducing(self) -> None:
        self._has_unsent_answers = True

    def resumeProducing(self) -> None:
        self._has_unsent_answers = False

    def stopProducing(self) -> None:
        pass
