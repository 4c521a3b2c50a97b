"""An extension of time on its way to 1,000 sockets, against a bare `group_send` to as many."""

import asyncio
import json
import time
from collections.abc import Awaitable, Sequence
from datetime import timedelta
from statistics import median
from typing import TYPE_CHECKING
from urllib.request import Request

from websockets.asyncio.client import ClientConnection

from benchmarks import rig
from benchmarks.sockets import connected

if TYPE_CHECKING:
    from benchmarks.scene import Scene

FIRMS, PEOPLE_EACH = 200, 5
ROUNDS = 5


def main() -> bool:
    with rig.installed(), rig.daphne(rig.PRODUCT) as product, rig.daphne(rig.BASELINES) as stock:
        from benchmarks import scene

        world = scene.build(members=FIRMS, people_each=PEOPLE_EACH)
        ours, bare = asyncio.run(_measure(world, product, stock))
    print(f"Until the last of {FIRMS * PEOPLE_EACH:,} sockets has it")
    print(f"  an extension, from the request that approves it  {ours * 1000:5.0f} ms")
    print(f"  a bare group_send of the same frame              {bare * 1000:5.0f} ms")
    return rig.judge(ours / bare, "times the bare group_send", at_most=3)


async def _measure(world: "Scene", product: rig.Daphne, stock: rig.Daphne) -> tuple[float, float]:
    from auctions.operations.amending import extension
    from benchmarks.scene import token_for
    from records import approvals

    auction, tokens = world.open_auction(), [token_for(person) for person in world.people]
    headers, ours, bare = {"Authorization": f"Bearer {token_for(world.staff[1])}"}, [], []
    async with (
        connected(f"ws://{product.address}/ws/v1/auctions/{auction.id}/", tokens) as bidders,
        connected(f"ws://{stock.address}/group/", tokens) as group,
    ):
        for _ in range(ROUNDS):
            auction.refresh_from_db()
            ends = auction.expires_at + timedelta(minutes=5)
            action = extension(auction, expires_at=ends, reason="More time")
            proposal = approvals.propose(action, by=world.staff[0])
            url = f"http://{product.address}/api/v1/approvals/{proposal.id}/approve/"
            approving = asyncio.to_thread(rig.opener.open, Request(url, b"", headers))
            seconds, frames = await _until_all_hear(bidders, approving)
            if {json.loads(frame)["expires_at"] for frame in frames} != {ends.isoformat()}:
                raise SystemExit("Not every socket got the new expiry.")
            ours.append(seconds)
            bare.append((await _until_all_hear(group, group[0].send(frames[0])))[0])
    return median(ours), median(bare)


async def _until_all_hear(
    sockets: Sequence[ClientConnection], cause: Awaitable[object]
) -> tuple[float, list[str]]:
    hearing = asyncio.gather(*(socket.recv(decode=True) for socket in sockets))
    await asyncio.sleep(0.5)
    start, causing = time.perf_counter(), asyncio.ensure_future(cause)
    frames = await hearing
    seconds = time.perf_counter() - start
    await causing
    return seconds, frames
