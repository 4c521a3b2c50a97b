"""A bid meets the close, or a crash, at the worst step. Each test can be seen to fail."""

import pytest

from tests.faults import faults, gates, mutants, promises
from tests.faults.house import BURSTING, wait_until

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
                is_racing = wait_for_the_close_to_try(house, expires_at)
            burst.wait_for_state("closed")
            burst.settle()
        promises.check(house, auction, burst)
        if is_racing:
            return burst
    pytest.fail(TOO_SLOW)


def wait_for_the_close_to_try(house, expires_at):
    wait_until(expires_at, plus_seconds=2.5)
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
        mutants.serving(house, mutants.without_the_lock_and_the_report) as address,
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
