"""Bids in one auction while a portfolio of 150,000 rows is uploaded to another, and downloaded."""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import httpx
from websockets.asyncio.client import ClientConnection

from benchmarks import reading, rig
from benchmarks.sockets import bid_frame, connected

if TYPE_CHECKING:
    from benchmarks.scene import Scene

FIRMS = 20
PAUSE_SECONDS = 0.02


def main() -> bool:
    with TemporaryDirectory() as folder:
        reading.write_portfolio(Path(folder, "large.csv"), reading.ROWS)
        table = Path(folder, "large.csv").read_bytes()
    with rig.installed(), rig.daphne(rig.PRODUCT) as product:
        from benchmarks import scene

        return asyncio.run(_measure(scene.build(members=FIRMS), product, table))


async def _measure(world: "Scene", product: rig.Daphne, table: bytes) -> bool:
    from benchmarks.scene import token_for

    staff = httpx.Client(
        base_url=f"http://{product.address}/api/v1/auctions/{world.draft().id}/",
        headers={"Authorization": f"Bearer {token_for(world.staff[0])}"},
        timeout=600,
        trust_env=False,
        event_hooks={"response": [httpx.Response.raise_for_status]},
    )
    works: dict[str, Callable[[], object]] = {
        "nothing else": partial(time.sleep, 3),
        "the upload": partial(staff.put, "portfolio/", files={"file": table}),
        "a filter": partial(staff.get, "portfolio/rows/?search=euribor"),
        "a download as CSV": partial(staff.get, "portfolio/?type=csv"),
        "a download as XLSX": partial(staff.get, "portfolio/?type=xlsx"),
    }
    url = f"ws://{product.address}/ws/v1/auctions/{world.open_auction().id}/"
    rates = []
    async with connected(url, [token_for(person) for person in world.people]) as sockets:
        for name, work in works.items():
            seconds, waits = await _bid_during(asyncio.to_thread(work), sockets)
            rates.append(len(waits) / seconds)
            print(
                f"During {name} ({seconds:.1f} s): {rates[-1]:.0f} bids a second, "
                f"longest wait {max(waits) * 1000:.0f} ms"
            )
    return rig.judge(min(rates[1:]) / rates[0], "of the quiet rate, at the worst", at_least=0.5)


async def _bid_during(
    work: Awaitable[object], sockets: list[ClientConnection]
) -> tuple[float, list[float]]:
    """One bid after another, until the work is done."""
    working, start = asyncio.ensure_future(work), time.perf_counter()
    waits: list[float] = []
    while not working.done():
        socket, sent_at = sockets[len(waits) % len(sockets)], time.perf_counter()
        await socket.send(bid_frame(len(waits)))
        if json.loads(await socket.recv())["type"] != "receipt":
            raise SystemExit("A bid was refused.")
        waits.append(time.perf_counter() - sent_at)
        await asyncio.sleep(PAUSE_SECONDS)
    await working
    return time.perf_counter() - start, waits
