import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest
from django.db import connection, transaction

from core.web import scheduling
from core.web.scheduling import BackgroundQueue, Foreground


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """So that only the order of events decides, however slow the machine is."""
    for name in ("TURN_SECONDS", "LONGEST_WAIT_SECONDS", "ACTIVE_SECONDS", "HEAD_START_SECONDS"):
        monkeypatch.setattr(scheduling, name, 60)


def run(coroutine):
    """On a thread of its own, since Playwright may keep a loop running on this one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


async def ends_during_a_click(start, *, seconds):
    foreground, click = Foreground(), asyncio.Future()
    request = asyncio.create_task(foreground.run(lambda: click, sender="olga"))
    await asyncio.sleep(0)
    work = asyncio.ensure_future(start(foreground))
    ended, _ = await asyncio.wait([work], timeout=seconds)
    click.set_result(None)
    await asyncio.gather(request, work)
    return bool(ended)


def quick():
    return asyncio.ensure_future(asyncio.sleep(0))


def update(foreground):
    return BackgroundQueue(foreground).run(quick)


def second_click(foreground):
    return foreground.run(quick, sender="otto")


def query_in(block):
    def query():
        with block(), connection.cursor() as cursor:
            cursor.execute("SELECT 1")
        connection.close()

    return lambda foreground: asyncio.to_thread(foreground.yielding, query)


def test_a_request_starts_after_the_one_before_it_or_after_its_head_start(monkeypatch):
    assert not run(ends_during_a_click(second_click, seconds=0.1))
    monkeypatch.setattr(scheduling, "HEAD_START_SECONDS", 0.01)
    assert run(ends_during_a_click(second_click, seconds=30))


def test_head_starts_do_not_add_up_behind_many_stuck_requests(monkeypatch):
    monkeypatch.setattr(scheduling, "TURN_SECONDS", 0.1)

    async def behind_a_crowd(foreground):
        stuck = [asyncio.create_task(foreground.run(asyncio.Future, sender=n)) for n in range(1000)]
        await asyncio.sleep(0)
        await second_click(foreground)
        for each in stuck:
            each.cancel()

    assert run(ends_during_a_click(behind_a_crowd, seconds=30))


def test_an_update_starts_only_after_a_persons_request():
    assert not run(ends_during_a_click(update, seconds=0.1))


def test_an_update_that_has_waited_too_long_starts_anyway(monkeypatch):
    monkeypatch.setattr(scheduling, "LONGEST_WAIT_SECONDS", 0.01)
    assert run(ends_during_a_click(update, seconds=30))


def test_a_running_update_pauses_before_a_query_unless_it_may_hold_a_lock(db):
    assert not run(ends_during_a_click(query_in(nullcontext), seconds=0.3))
    assert run(ends_during_a_click(query_in(transaction.atomic), seconds=30))


def test_one_busy_person_counts_once():
    async def count():
        foreground = Foreground()
        for sender in ("olga", "olga", "olga", "otto"):
            await foreground.run(quick, sender=sender)
        return foreground.active_people()

    assert run(count()) == 2
