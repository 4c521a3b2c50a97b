"""Firms that bid over real sockets as a careful client would, on a thread of their own.

Each keeps a bid until it has a final answer, reconnects by itself, and then sends it again.
"""

import asyncio
import json
import random
import threading
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from uuid import UUID

from websockets.asyncio.client import connect
from websockets.exceptions import WebSocketException

from tests.support.server import eventually

RETRY_SECONDS = 0.25


def socket_url(address, auction_id):
    return f"{address.replace('http', 'ws', 1)}/ws/v1/auctions/{auction_id}/"


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@dataclass
class Bid:
    firm: str
    frame: dict
    made_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    sendings: int = 0
    answers: list = field(default_factory=list)

    @property
    def key(self):
        return self.frame["key"]

    @property
    def receipts(self):
        return [answer for answer in self.answers if answer["type"] == "receipt"]


class Line:
    """One firm's socket to one server."""

    def __init__(self, url, token):
        self.url, self.token = url, token
        self.waiting, self.snapshot, self.connections = {}, None, 0
        self._outgoing = asyncio.Queue()

    def add(self, bid):
        self.waiting[bid.key] = bid
        self._outgoing.put_nowait(bid)

    async def keep_open(self):
        options = {"additional_headers": bearer(self.token), "proxy": None, "ping_interval": None}
        while True:
            with suppress(OSError, WebSocketException):
                async with connect(self.url, open_timeout=60, close_timeout=1, **options) as socket:
                    self.connections += 1
                    await self._talk(socket)
            self.snapshot = None
            await asyncio.sleep(RETRY_SECONDS)

    async def _talk(self, socket):
        self._outgoing = asyncio.Queue()
        for bid in list(self.waiting.values()):
            self.add(bid)
        sending = asyncio.create_task(self._send(socket))
        try:
            async for text in socket:
                self._hear(json.loads(text))
        finally:
            sending.cancel()

    async def _send(self, socket):
        with suppress(WebSocketException):
            while bid := await self._outgoing.get():
                bid.sendings += 1
                await socket.send(json.dumps(bid.frame))

    def _hear(self, frame):
        if frame["type"] == "snapshot":
            self.snapshot = frame
            return
        assert self.snapshot, "An answer came before the first snapshot."
        bid = self.waiting[frame["key"]]
        bid.answers.append(frame)
        if frame.get("send_again"):
            asyncio.get_running_loop().call_later(RETRY_SECONDS, self._outgoing.put_nowait, bid)
        else:
            del self.waiting[bid.key]


class Burst:
    """For the length of a `with` block each firm bids, `pause_seconds` apart on average.

    Given several addresses, a firm sends each bid to all of them at once.
    """

    def __init__(self, addresses, auction_id, tokens, *, seed=0, pause_seconds=0.5):
        self.bids = []
        self._lines = {
            firm: [Line(socket_url(address, auction_id), token) for address in addresses]
            for firm, token in tokens.items()
        }
        self._random = random.Random(f"{seed} {auction_id}")
        self._pause_seconds = pause_seconds
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        self._tasks = self._call(lambda: [self._loop.create_task(job) for job in self._jobs()])
        try:
            self.wait_for_state("open")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        async def end():
            for task in self._tasks:
                task.cancel()
            await asyncio.wait(self._tasks)

        asyncio.run_coroutine_threadsafe(end(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    @property
    def lines(self):
        return [line for lines in self._lines.values() for line in lines]

    @property
    def unanswered(self):
        return sum(len(line.waiting) for line in self.lines)

    def counts(self):
        """Of all answers: receipts, and refusals by their code."""
        return Counter(answer.get("code", "receipt") for bid in self.bids for answer in bid.answers)

    def surge(self, each=10):
        """Every firm bids this often at once. Returns those bids, still unanswered."""
        return self._call(lambda: [self._bid(firm) for _ in range(each) for firm in self._lines])

    def until(self, condition):
        """Wait for a condition, unless a client fails first."""

        def holds():
            for task in self._tasks:
                if task.done():
                    task.result()
            return condition()

        return eventually(holds, seconds=120)

    def wait_for_receipts(self, bids):
        self.until(lambda: not any(bid.key in line.waiting for line in self.lines for bid in bids))
        assert [bid.answers for bid in bids if not bid.receipts] == []

    def wait_for_state(self, state):
        self.until(lambda: all((line.snapshot or {}).get("state") == state for line in self.lines))

    def settle(self):
        """Make no more bids, and wait until each has its final answer."""
        self._call(lambda: setattr(self, "_pause_seconds", None))
        self.until(lambda: not self.unanswered)

    def _jobs(self):
        return [self._trickle(), *(line.keep_open() for line in self.lines)]

    async def _trickle(self):
        while self._pause_seconds:
            self._bid(self._random.choice(list(self._lines)))
            await asyncio.sleep(self._random.expovariate(len(self._lines) / self._pause_seconds))

    def _bid(self, firm):
        key = UUID(int=self._random.getrandbits(128), version=4)
        price = f"{self._random.randrange(-(10**6), 10**6)}.{self._random.randrange(100):02}"
        bid = Bid(firm, {"type": "bid", "key": str(key), "affirm": True, "price": price})
        self.bids.append(bid)
        for line in self._lines[firm]:
            line.add(bid)
        return bid

    def _call(self, function):
        async def call():
            return function()

        return asyncio.run_coroutine_threadsafe(call(), self._loop).result()
