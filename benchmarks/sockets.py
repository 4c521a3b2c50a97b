"""Many websocket clients in one process."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from uuid import uuid4

from websockets.asyncio.client import ClientConnection, connect

AT_ONCE = 50


@dataclass(frozen=True)
class Burst:
    seconds: float
    waits_seconds: list[float]  # from each bid's sending to its answer, in rising order
    answers: list[str]

    @property
    def rate(self) -> float:
        return len(self.answers) / self.seconds

    def __str__(self) -> str:
        p50, p99 = (self.waits_seconds[len(self.answers) * n // 100] * 1000 for n in (50, 99))
        return f"{self.rate:7,.0f} a second, p50 {p50:,.0f} ms, p99 {p99:,.0f} ms"


@asynccontextmanager
async def connected(url: str, tokens: Sequence[str]) -> AsyncIterator[list[ClientConnection]]:
    """A socket for each token, once all have been greeted."""
    turns = asyncio.Semaphore(AT_ONCE)

    async def join(token: str) -> ClientConnection:
        async with turns:
            socket = await connect(
                url,
                additional_headers={"Authorization": f"Bearer {token}"},
                proxy=None,
                compression=None,
                ping_interval=None,
                open_timeout=120,
            )
            await socket.recv()
            return socket

    sockets = await asyncio.gather(*map(join, tokens))
    try:
        yield sockets
    finally:
        await asyncio.gather(*(socket.close() for socket in sockets))


def bid_frame(price: int) -> str:
    return json.dumps({"type": "bid", "key": str(uuid4()), "affirm": True, "price": str(price)})


async def burst(sockets: Sequence[ClientConnection], *, bids_each: int, at_once: int) -> Burst:
    """Every socket sends `at_once` bids, reads their answers, and goes on until all are sent."""
    waits: list[float] = []
    answers: list[str] = []

    async def play(socket: ClientConnection, frames: list[str]) -> None:
        for start in range(0, bids_each, at_once):
            sent_at = time.perf_counter()
            for frame in frames[start : start + at_once]:
                await socket.send(frame)
            for _ in range(at_once):
                answers.append(await socket.recv(decode=True))
                waits.append(time.perf_counter() - sent_at)

    plays = [play(each, [bid_frame(price) for price in range(bids_each)]) for each in sockets]
    start = time.perf_counter()
    await asyncio.gather(*plays)
    return Burst(time.perf_counter() - start, sorted(waits), answers)
