"""A bid meets the close, or a crash, at the worst step. Each test can be seen to fail."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from auctions.operations.locking import GRACE
from tests.faults import faults, gates, mutants, promises
from tests.faults.house import BURSTING, now
from tests.support.auctions import frame
from tests.support.server import eventually

# A machine that is too slow to set a race up before expiry tries again with more time.
LEADS_SECONDS = (1, 3, 6, 12)
TOO_SLOW = "No bid arrived before expiry."


def race_the_close(house, address):
    """The close falls due while the writer is between its check and its store."""
    for seconds in LEADS_SECONDS:
        auction = house.publish()
        with house.burst(auction, address) as burst:
            expires_at = house.end_soon(auction, seconds)
            with gates.before_storing(house):
                burst.surge(2)
                is_racing = wait_for_the_close_to_try(house, auction, expires_at)
            burst.wait_for_state("closed")
            burst.settle()
        promises.check(house, auction, burst)
        if is_racing:
            return burst
    pytest.fail(TOO_SLOW)


def wait_for_the_close_to_try(house, auction, expires_at):
    eventually(lambda: now() > expires_at + GRACE)
    eventually(lambda: house.state(auction) == "closed" or gates.halted(house, "auctions_auction"))
    return gates.halted(house, "auctions_bid") > 0


def crash_in_the_commit(house, address):
    auction = house.publish()
    with house.burst(auction, address) as burst:
        burst.wait_for_receipts(burst.surge(1))
        with gates.before_commit(house):
            struck = burst.surge(5)
            burst.until(lambda: gates.halted(house, "COMMIT"))
            with faults.postgres_killed(house, with_children=True):
                pass
        burst.wait_for_receipts(struck)
        house.close_in_mid_burst(auction, burst)
    return promises.check(house, auction, burst)


def test_the_close_waits_for_bids_that_are_being_stored(house):
    burst = race_the_close(house, house.server.url)
    assert burst.counts().keys() == {"receipt", "expired"}


def test_the_race_test_fails_without_the_lock(house):
    with (
        mutants.serving(house, mutants.without_the_lock) as address,
        pytest.raises(promises.Broken, match="were stored after the close"),
    ):
        race_the_close(house, address)


def test_a_crash_in_the_commit_loses_no_bid_that_has_a_receipt(house):
    assert len(crash_in_the_commit(house, house.server.url)) >= 6 * len(BURSTING)


def test_the_crash_test_fails_without_the_wait_for_the_commit(house):
    with (
        mutants.serving(house, mutants.without_the_wait_for_the_commit) as address,
        pytest.raises(promises.Broken, match="have a receipt, but are not stored"),
    ):
        crash_in_the_commit(house, address)


def overtake(house, seconds):
    """Bids that are stamped in time, and held back until the auction has closed."""
    auction, bids = house.publish(), {firm: frame(100) for firm in BURSTING[:5]}
    expires_at = house.end_soon(auction, seconds)
    with ThreadPoolExecutor(len(bids)) as clients, gates.before_sign_in(house):
        answers = [clients.submit(house.post_bid, auction, *bid) for bid in bids.items()]
        eventually(lambda: gates.halted(house, "token_key") >= len(bids))
        was_in_time = now() < expires_at - timedelta(milliseconds=100)
        eventually(lambda: house.state(auction) == "closed")
    return was_in_time and (auction, bids, [answer.result().json() for answer in answers])


def test_a_bid_that_the_close_overtakes_is_refused_and_shown_to_staff(house):
    outcome = next(filter(None, (overtake(house, seconds) for seconds in LEADS_SECONDS)), None)
    assert outcome, TOO_SLOW
    auction, bids, answers = outcome
    assert [answer["code"] for answer in answers] == ["expired"] * len(bids)
    assert house.listed(f"auctions/{auction}/bids/") == []
    late = house.listed(f"auctions/{auction}/late-bids/")
    assert {row["firm"]: row["key"] for row in late} == {f: bid["key"] for f, bid in bids.items()}
    house.verify()
