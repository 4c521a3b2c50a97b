"""Twisted's TCP transport, changed to know when the data that it delivers had arrived."""

import asyncio
import select
import socket
import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, ClassVar

from twisted.internet import main
from twisted.internet.tcp import Server

from closeout.stack import tcp
from closeout.stack.arrival_recorder import ArrivalRecorder, Notes


class StampingTransport(Server):
    connections: ClassVar[set["StampingTransport"]] = set()
    recorder: ClassVar[ArrivalRecorder | None] = None

    protocol: Any
    stamp = 0.0
    is_left_unread = False  # because its client does not take its answers
    _read_bytes = 0
    _number: int | None = None

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._notes: Notes = deque()
        self.connections.add(self)

    @property
    def arrived_at(self) -> datetime:
        """When the data that is being delivered had all reached this machine."""
        return datetime.fromtimestamp(self.stamp, UTC)

    def record_arrivals(self) -> None:
        """For a connection whose client may send one message after another without waiting."""
        if self.recorder:
            self._number = self.recorder.watch(self.socket, self._notes)

    def doRead(self) -> Any:
        try:
            data, latest = tcp.read(self.socket, self.bufferSize)
        except BlockingIOError:
            return None
        except OSError:
            return main.CONNECTION_LOST
        if not data:
            return main.CONNECTION_DONE
        if self.recorder and self._number is not None:
            self.recorder.collect()
        while data:
            while self._notes and self._notes[0][0] <= self._read_bytes:
                self._notes.popleft()
            size, self.stamp = len(data), latest
            if self._notes:
                total_bytes, noted_at = self._notes[0]
                size, self.stamp = min(size, total_bytes - self._read_bytes), min(latest, noted_at)
            self._read_bytes += size
            self.protocol.dataReceived(data[:size])
            data = data[size:]
        return None

    def write(self, data: bytes) -> None:
        """Send at once what the socket takes. Twisted would first wait for a turn of the loop."""
        if self.connected and not (self.dataBuffer or self._tempDataBuffer):
            with suppress(OSError):
                data = data[self.socket.send(data) :]
        super().write(data)  # type: ignore[no-untyped-call]

    def connectionLost(self, reason: Any) -> None:
        self.connections.discard(self)
        if self.recorder and self._number is not None:
            self.recorder.forget(self._number)
            self._number = None
        super().connectionLost(reason)


async def read_all_arrivals(listener: socket.socket) -> datetime:
    """Returns the present time, once the application has been given all that arrived before it."""
    moment = time.time()
    while _readable([listener]):
        await asyncio.sleep(0.001)
    behind = list(StampingTransport.connections)
    while behind := _readable(each for each in behind if _may_hold_data(each, before=moment)):
        await asyncio.sleep(0.001)
    for _ in range(3):  # Daphne hands data over by a queue, or in a new task.
        await asyncio.sleep(0)
    return datetime.fromtimestamp(moment, UTC)


def _may_hold_data(transport: StampingTransport, *, before: float) -> bool:
    is_open = transport in StampingTransport.connections and not transport.disconnecting
    return is_open and not transport.is_left_unread and transport.stamp < before


def _readable(sources: Iterable[Any]) -> list[Any]:
    by_descriptor = {source.fileno(): source for source in sources}
    poll = select.poll()
    for descriptor in by_descriptor:
        poll.register(descriptor, select.POLLIN)
    return [by_descriptor[descriptor] for descriptor, _ in poll.poll(0)]
