"""An auction of 207 members through the pages, on a default `closeout serve`.

Each firm has the bidding page open twice. Five of staff watch the auction, and five the first page.
"""

import asyncio
import gc
import random
import time
from collections.abc import Awaitable, Callable, Sequence
from datetime import timedelta
from statistics import median
from typing import TYPE_CHECKING, NamedTuple

import psutil
from django.utils import timezone

from benchmarks import rig
from benchmarks.browsers import Page

if TYPE_CHECKING:
    from auctions.models import Auction
    from benchmarks.scene import Scene

MEMBERS, PAGES_EACH, STAFF_PAGES = 207, 2, 10
IDLE_SECONDS = 10
RUSH_SECONDS = 10
QUIET_REVIEWS = 40
OPENING_AT_ONCE = 4
LONGEST_WAIT_SECONDS = 120


class Cost(NamedTuple):
    cores: float
    megabytes: float


def main() -> bool:
    with rig.installed(), rig.served() as server:
        from benchmarks import scene

        world = scene.build(members=MEMBERS, people_each=PAGES_EACH)
        auction = world.open_auction()
        path = auction.get_absolute_url()
        bidders = [Page(server.address, path, scene.session_for(each)) for each in world.people]
        staff = [
            Page(server.address, (path, "/")[n % 2], scene.session_for(world.staff[n // 5]))
            for n in range(STAFF_PAGES)
        ]
        return asyncio.run(_measure(world, auction, server, bidders, staff))


async def _measure(
    world: "Scene", auction: "Auction", server: rig.Daphne, bidders: list[Page], staff: list[Page]
) -> bool:
    first, tenth = bidders[0], len(bidders) // 10
    await first.open()
    await asyncio.sleep(5)  # The invitations are being mailed.
    for price in range(QUIET_REVIEWS):
        await first.review(1000 + price)
        await asyncio.sleep(0.05)
    quiet = median(each.seconds for each in first.exchanges if each.path.endswith("/bid/"))
    await first.close()
    bidders[0] = Page(server.address, auction.get_absolute_url(), first.session_key)
    none = await _idle(server)
    await _open([*bidders[:tenth], staff[0]])
    few = await _idle(server)
    await _open([*bidders[tenth:], *staff[1:]])
    # All the browsers are one process here, and its pauses would be counted against the server.
    gc.freeze()
    many, pages = await _idle(server), [*bidders, *staff]
    idle_requests = await _requests_during(pages, asyncio.sleep(5.5))
    print(f"{len(bidders)} bidding pages and {len(staff)} of staff, idle")
    for name, cost in (("no page", none), ("a tenth", few), ("all", many)):
        print(f"  {name:8} {cost.cores:6.3f} of a core, {cost.megabytes:5.0f} MB")
    verdicts = [
        rig.judge(many.cores - none.cores, "of a core above a server with none", at_most=0.25),
        rig.judge(idle_requests, "requests from idle pages", at_most=0),
        rig.judge(_growth(none.cores, few.cores, many.cores), "times a tenth's time", at_most=12),
        rig.judge(
            _growth(none.megabytes, few.megabytes, many.megabytes), "times its memory", at_most=12
        ),
    ]
    await _extend(world, auction, bidders, quiet)
    verdicts += await _rush(auction, bidders, pages, quiet)
    await asyncio.gather(*(page.close() for page in pages))
    return all(verdicts)


async def _extend(world: "Scene", auction: "Auction", bidders: list[Page], quiet: float) -> None:
    """A change that concerns every invitee, while one of them goes on reviewing."""
    from auctions.operations.amending import extension

    expires_at = auction.expires_at + timedelta(minutes=5)
    world.approve(extension(auction, expires_at=expires_at, reason="More time was asked for."))
    start, reviews = time.perf_counter(), []
    async with asyncio.timeout(LONGEST_WAIT_SECONDS):
        while not all("More time was asked for." in page.text for page in bidders):
            await bidders[0].review(1000)
            reviews.append(bidders[0].review_seconds[-1])
            await asyncio.sleep(0.1)
    print(f"An extension is on all pages after {time.perf_counter() - start:.1f} s")
    print(f"  a review meanwhile takes {median(reviews) / quiet:.1f} times a quiet server's")
    await asyncio.sleep(2)


async def _rush(
    auction: "Auction", bidders: list[Page], pages: list[Page], quiet: float
) -> list[bool]:
    from benchmarks.scene import expire_at

    seeded, reviews = random.Random(1), []

    async def bid(page: Page, after_seconds: float) -> str:
        await asyncio.sleep(after_seconds)
        review = await page.review(seeded.randrange(1000, 2000))
        reviews.append(page.review_seconds[-1])
        return str((await page.confirm(review))["type"])

    expire_at(auction, timezone.now() + timedelta(seconds=RUSH_SECONDS))
    bids = [bid(page, seeded.uniform(0, RUSH_SECONDS - 0.5)) for page in bidders[:MEMBERS]]
    answers = await asyncio.gather(*bids)
    await _until(lambda: all("Bidding has ended" in page.text for page in bidders))
    auction.refresh_from_db()
    assert auction.closed_at is not None
    p99 = sorted(reviews)[len(reviews) * 99 // 100]
    failed = sum(each.status >= 400 for page in pages for each in page.exchanges)
    print(f"All {MEMBERS} firms review and confirm in the last {RUSH_SECONDS} s")
    print(f"  a review takes {quiet * 1000:.0f} ms on a quiet server, at the median,")
    print(f"  and {median(reviews) * 1000:.0f} ms now, with a p99 of {p99 * 1000:.0f} ms")
    print(
        f"  closed {(auction.closed_at - auction.expires_at).total_seconds():.2f} s after expiry,"
    )
    print(f"  and on all pages {(timezone.now() - auction.closed_at).total_seconds():.1f} s later")
    return [
        rig.judge(
            min(answers.count("receipt"), auction.bids.count()), "receipts", at_least=MEMBERS
        ),
        rig.judge(failed, "failed requests", at_most=0),
        rig.judge(p99 / quiet, "times the quiet median, at the review's p99", at_most=10),
    ]


async def _open(pages: Sequence[Page]) -> None:
    turns = asyncio.Semaphore(OPENING_AT_ONCE)

    async def open_in_turn(page: Page) -> None:
        async with turns:
            await page.open()

    await asyncio.gather(*map(open_in_turn, pages))


async def _idle(server: rig.Daphne) -> Cost:
    """Of all the server's processes, PostgreSQL and Valkey included."""
    await asyncio.sleep(2)
    processes = psutil.Process().children(recursive=True)
    before = _cpu_seconds(processes)
    await asyncio.sleep(IDLE_SECONDS)
    after = _cpu_seconds(processes)
    cores = sum(seconds - before[pid] for pid, seconds in after.items()) / IDLE_SECONDS
    memory = sum(each.memory_info().rss for each in server.process.children(recursive=True))
    return Cost(cores, memory / 1e6)


def _cpu_seconds(processes: list[psutil.Process]) -> dict[int, float]:
    return {each.pid: sum(each.cpu_times()[:2]) for each in processes if each.is_running()}


def _growth(none: float, few: float, many: float) -> float:
    """What all pages add to a server with none, against what a tenth of them adds."""
    return (many - none) / (few - none) if few > none else float("inf")


async def _requests_during(pages: list[Page], wait: Awaitable[None]) -> int:
    before = sum(len(page.exchanges) for page in pages)
    await wait
    return sum(len(page.exchanges) for page in pages) - before


async def _until(condition: Callable[[], bool]) -> None:
    async with asyncio.timeout(LONGEST_WAIT_SECONDS):
        while not condition():
            await asyncio.sleep(0.1)
