"""The closing second: a burst of bids from 200 sockets, and from 2,000."""

import asyncio
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

from benchmarks import rig
from benchmarks.sockets import Burst, burst, connected

if TYPE_CHECKING:
    from benchmarks.scene import Scene

SOCKETS = 200
BIDS_EACH = 10
ROUNDS = 3
ROUNDS_IN_TURN = 15  # Each lasts under a second, so the machine's changes of speed show in it.


def main() -> bool:
    with rig.installed(), rig.daphne(rig.PRODUCT) as product, rig.daphne(rig.BASELINES) as stock:
        from benchmarks import scene

        world = scene.build(members=SOCKETS, people_each=10)
        tokens = [scene.token_for(person) for person in world.people]
        return asyncio.run(_measure(world, tokens, product, stock))


async def _measure(
    world: "Scene", tokens: list[str], product: rig.Daphne, stock: rig.Daphne
) -> bool:
    ours, few = f"ws://{product.address}/ws/v1/auctions/{{}}/", tokens[:SOCKETS]
    idle_kilobytes = await _idle_kilobytes(world, ours, tokens, product)
    pairs = []
    for _ in range(ROUNDS_IN_TURN):
        async with connected(f"ws://{stock.address}/echo/", few) as sockets:
            echo = await burst(sockets, bids_each=BIDS_EACH, at_once=1)
        pairs.append((await _bid(world, ours, few, at_once=1), echo))
    in_turn, echo_in_turn = map(_median, zip(*pairs, strict=True))
    rounds = []
    for _ in range(ROUNDS):  # They take turns, so that other load falls on all alike.
        async with connected(f"ws://{stock.address}/echo/", few) as sockets:
            echo = await burst(sockets, bids_each=BIDS_EACH, at_once=BIDS_EACH)
        rounds.append((await _bid(world, ours, few), await _bid(world, ours, tokens), echo))
    small, large, echo = map(_median, zip(*rounds, strict=True))
    plain = await _bid(world, f"ws://{stock.address}/plain/{{}}/", few)
    print(f"{SOCKETS} sockets, {BIDS_EACH} bids each")
    print(f"  Closeout                    {small}")
    print(f"  a transaction for each bid  {plain}")
    print(f"  a stock consumer's echo     {echo}")
    print(f"{SOCKETS} sockets, each waiting for one answer before its next bid")
    print(f"  Closeout                    {in_turn}")
    print(f"  a stock consumer's echo     {echo_in_turn}")
    print(f"{len(tokens):,} sockets, {BIDS_EACH} bids each")
    print(f"  Closeout                    {large}")
    verdicts = [
        rig.judge(small.rate / plain.rate, "times a transaction for each bid", at_least=10),
        rig.judge(small.rate / echo.rate, "of the echo", at_least=0.5),
        rig.judge(in_turn.rate / echo_in_turn.rate, "of the echo, one at a time", at_least=0.6),
        rig.judge(large.rate / small.rate, "of that rate from ten times the sockets", at_least=0.7),
        rig.judge(idle_kilobytes, "KB for an idle socket", at_most=100),
    ]
    return all(verdicts)


async def _bid(world: "Scene", url: str, tokens: list[str], at_once: int = BIDS_EACH) -> Burst:
    """A burst into a new auction, in which every bid must be stored and receipted."""
    auction = world.open_auction()
    async with connected(url.format(auction.id), tokens) as sockets:
        result = await burst(sockets, bids_each=BIDS_EACH, at_once=at_once)
    receipted = {json.loads(answer).get("id") for answer in result.answers}
    stored = {str(bid_id) for bid_id in auction.bids.values_list("id", flat=True)}
    if receipted != stored or len(stored) != len(tokens) * BIDS_EACH:
        raise SystemExit(f"{len(stored)} bids were stored, and the receipts do not match them.")
    return result


async def _idle_kilobytes(world: "Scene", url: str, tokens: list[str], server: rig.Daphne) -> float:
    """Before any burst, since memory that one had freed would be used again unseen."""
    url = url.format(world.open_auction().id)
    async with connected(url, tokens[:SOCKETS]):
        before = server.process.memory_info().rss
        async with connected(url, tokens[SOCKETS:]) as more:
            return (server.process.memory_info().rss - before) / len(more) / 1000


def _median(bursts: Sequence[Burst]) -> Burst:
    return sorted(bursts, key=lambda each: each.rate)[len(bursts) // 2]
