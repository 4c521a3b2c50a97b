"""2,070 bids, all sent 0.1 to 0.35 s before expiry, on a quiet server and on a busy one.

Each firm then sends one more just after expiry, which must be refused.
"""

import asyncio
import json
import time
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, NamedTuple

import httpx
from websockets.frames import Frame, Opcode

from benchmarks import rig
from benchmarks.sockets import bid_frame, connected

if TYPE_CHECKING:
    from auctions.models import Auction
    from benchmarks.scene import Scene

MEMBERS = 207
BIDS_EACH = 10
FIRST_SECONDS, LAST_SECONDS = 0.35, 0.1
LATE_SECONDS = 0.005
LEAD_SECONDS = 4
LARGE_FILE = b"1,2\n" * (45_000_000 // 4)
DOWNLOADS = 40
PORTFOLIO_ROWS = 8000


class Sender(NamedTuple):
    """Bids that are ready to go, so that sending them takes the client next to no time."""

    send: Callable[[int], None]  # the firms' bids take turns; after them comes a late one for each
    answers: Callable[[], Awaitable[list[tuple[int, str]]]]  # each bid's number, and its answer


@dataclass(frozen=True)
class Round:
    address: str
    auction: "Auction"
    tokens: list[str]

    def bodies(self) -> list[str]:
        return [bid_frame(number) for number in range(MEMBERS * (BIDS_EACH + 1))]

    @asynccontextmanager
    async def by_socket(self) -> AsyncIterator[Sender]:
        bodies = self.bodies()
        frames = [Frame(Opcode.TEXT, body.encode()).serialize(mask=True) for body in bodies]
        numbers = {json.loads(body)["key"]: number for number, body in enumerate(bodies)}
        url = f"ws://{self.address}/ws/v1/auctions/{self.auction.id}/"
        async with connected(url, self.tokens) as sockets:

            async def answers() -> list[tuple[int, str]]:
                found: list[tuple[int, str]] = []
                for count, socket in enumerate(sockets, 1):
                    while len(found) < count * (BIDS_EACH + 1):
                        if (frame := json.loads(await socket.recv()))["type"] != "snapshot":
                            found.append((numbers[frame["key"]], frame.get("code", "receipt")))
                return found

            yield Sender(lambda n: sockets[n % MEMBERS].transport.write(frames[n]), answers)

    @asynccontextmanager
    async def by_rest(self) -> AsyncIterator[Sender]:
        requests = [
            f"POST /api/v1/auctions/{self.auction.id}/bids/ HTTP/1.1\r\nHost: {self.address}\r\n"
            f"Authorization: Bearer {self.tokens[number % MEMBERS]}\r\nConnection: close\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
            for number, body in enumerate(self.bodies())
        ]
        streams = [await asyncio.open_connection(*self.address.split(":")) for _ in requests]

        async def answers() -> list[tuple[int, str]]:
            replies = [await reader.read() for reader, _ in streams]
            bodies = [
                json.loads(each[each.index(b"{") : each.rindex(b"}") + 1]) for each in replies
            ]
            return [(number, body.get("code", "receipt")) for number, body in enumerate(bodies)]

        yield Sender(lambda n: streams[n][1].write(requests[n]), answers)
        for _, writer in streams:
            writer.close()

    async def nothing(self) -> None:
        pass

    async def large_post(self) -> None:
        """From someone who is not signed in."""
        async with httpx.AsyncClient(trust_env=False, verify=False, timeout=120) as client:
            files = {"file": ("large.csv", LARGE_FILE)}
            await client.post(f"http://{self.address}/accounts/login/", files=files)

    async def downloads(self) -> None:
        url = f"http://{self.address}/api/v1/auctions/{self.auction.id}/portfolio/?type=xlsx"
        async with httpx.AsyncClient(trust_env=False, verify=False, timeout=120) as client:
            headers = [{"Authorization": f"Bearer {token}"} for token in self.tokens[:DOWNLOADS]]
            replies = await asyncio.gather(*(client.get(url, headers=each) for each in headers))
        if failed := sum(not reply.is_success for reply in replies):
            raise SystemExit(f"{failed} of {DOWNLOADS} downloads failed.")


Route = Callable[[Round], AbstractAsyncContextManager[Sender]]
Load = Callable[[Round], Awaitable[None]]

ROUNDS: list[tuple[str, Route, Load]] = [
    ("by socket, on a quiet server", Round.by_socket, Round.nothing),
    ("by socket, beside a 45 MB POST", Round.by_socket, Round.large_post),
    ("by socket, beside 40 downloads", Round.by_socket, Round.downloads),
    ("by REST, beside 40 downloads", Round.by_rest, Round.downloads),
]


def main() -> bool:
    with rig.installed(), rig.served() as server:
        from benchmarks import scene

        world = scene.build(members=MEMBERS)
        tokens = [scene.token_for(person) for person in world.people]
        verdicts = []
        for name, route, load in ROUNDS:
            print(name)
            verdicts.append(asyncio.run(_play(_round(world, server, tokens), route, load)))
        return all(verdicts)


def _round(world: "Scene", server: rig.Daphne, tokens: list[str]) -> Round:
    header = ",".join(f"Column {column}" for column in range(40))
    rows = (
        ",".join(str(row * 7919 * column % 1_000_003) for column in range(1, 41))
        for row in range(1, PORTFOLIO_ROWS + 1)
    )
    auction = world.open_auction(portfolio="\n".join([header, *rows]).encode())
    return Round(server.address, auction, tokens)


async def _play(play: Round, route: Route, load: Load) -> bool:
    from benchmarks.scene import expire_at

    timely = MEMBERS * BIDS_EACH
    async with route(play) as sender:
        expiry = time.time() + LEAD_SECONDS
        expire_at(play.auction, datetime.fromtimestamp(expiry, UTC))
        await asyncio.sleep(expiry - 0.7 - time.time())
        busy = asyncio.create_task(asyncio.to_thread(lambda: asyncio.run(_run(load, play))))
        await asyncio.sleep(0)
        for number in range(timely):
            due = expiry - FIRST_SECONDS + (FIRST_SECONDS - LAST_SECONDS) * number / timely
            if (wait := due - time.time()) > 0:
                time.sleep(wait)
            sender.send(number)
        if (spare := expiry - time.time()) <= 0:
            raise SystemExit("This machine is too busy for the client to send its bids in time.")
        time.sleep(spare + LATE_SECONDS)
        for number in range(timely, timely + MEMBERS):
            sender.send(number)
        answers = await sender.answers()
        answered_seconds = time.time() - expiry
        await busy
    while play.auction.closed_at is None:
        await asyncio.sleep(0.1)
        play.auction.refresh_from_db()
    counts = Counter((number < timely, answer) for number, answer in answers)
    closed_seconds = play.auction.closed_at.timestamp() - expiry
    print(f"  answered {answered_seconds:.1f} s and closed {closed_seconds:.1f} s after expiry")
    stored = min(counts[True, "receipt"], play.auction.bids.count())
    verdicts = [
        rig.judge(timely - stored, f"of {timely:,} timely bids refused", at_most=0),
        rig.judge(MEMBERS - counts[False, "expired"], "late bids not refused as such", at_most=0),
    ]
    return all(verdicts)


async def _run(load: Load, play: Round) -> None:
    await load(play)
