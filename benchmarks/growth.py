"""Closing, accepting and realising, at real size and with ten times the members and bids."""

import multiprocessing
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from decimal import Decimal
from random import Random
from unittest.mock import patch

from benchmarks import rig

MEMBERS = 207
BIDS_EACH = 10


def main() -> bool:
    figures = {}
    for members in (MEMBERS, 10 * MEMBERS):
        seconds, megabytes = (_apart(members, traced) for traced in (False, True))
        print(f"{members:,} members, {BIDS_EACH} bids each: {seconds:.2f} s, {megabytes:.0f} MB")
        figures[members] = seconds, megabytes
    ratios = zip(("the time", "the memory"), *figures.values(), strict=True)
    verdicts = [
        rig.judge(large / small, f"times {what}", at_most=12) for what, small, large in ratios
    ]
    return all(verdicts)


def _apart(members: int, traced: bool) -> float:
    """A process attaches to one installation only, and tracing memory would spoil the time."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(_measure, members, traced).result()


def _measure(members: int, traced: bool) -> float:
    with rig.installed():
        from auctions.operations import bidding, deadlines
        from auctions.operations.acceptance import Accept
        from auctions.orders import Order
        from benchmarks import scene
        from defaultfund.operations.realisation import Realise
        from participants.credentials import Credential
        from rulebook.case import Capacity

        world, random = scene.build(members=members), Random(members)
        auction = world.open_auction(units=members)
        for _ in range(BIDS_EACH):
            batch = [
                bidding.Submission(
                    Order.new(Capacity.MANDATORY, None, 1, Decimal(-random.randrange(1000))),
                    Credential(person.id),
                    auction.commences_at,
                )
                for person in world.people
            ]
            bidding.place(auction.id, batch)
        if traced:
            tracemalloc.start()
        start = time.perf_counter()
        with patch(
            "django.utils.timezone.now", return_value=auction.expires_at + timedelta(seconds=1)
        ):
            deadlines.keep_deadlines()
        world.approve(Accept(auction_id=auction.id))
        world.approve(Realise.of(world.case))
        return tracemalloc.get_traced_memory()[1] / 1e6 if traced else time.perf_counter() - start
