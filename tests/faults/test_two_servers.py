"""Two whole servers that share nothing but PostgreSQL and Redis."""

import pytest

from tests.faults import faults, gates, promises
from tests.faults.house import BY_HAND
from tests.support.auctions import frame
from tests.support.server import running


@pytest.fixture(scope="module")
def second(shared_house):
    with running("demo", env=shared_house.server.env) as server:
        yield server


def test_each_bid_sent_through_both_at_once_is_stored_once_and_the_close_races_both(house, second):
    auction = house.publish()
    with house.burst(auction, house.server.url, second.url) as burst:
        doubled = burst.surge()
        burst.wait_for_receipts(doubled)
        house.close_in_mid_burst(auction, burst)
    promises.check(house, auction, burst)
    assert {len(bid.receipts) for bid in doubled} == {2}


@pytest.mark.exhaustive
def test_a_server_that_hangs_with_the_lock_loses_it_to_the_other(house, second):
    auction = house.publish()
    with house.burst(auction, second.url) as stuck:
        with gates.before_storing(house) as open_gate:
            held = stuck.surge(2)
            stuck.until(lambda: gates.halted(house, "auctions_bid"))
            with faults.frozen(second.pids["daphne-1"]):
                open_gate()
                bid = frame(100)
                answer = house.post_bid(auction, BY_HAND, bid).json()
                if answer.get("code") == "unavailable":  # The lock is freed just after this answer.
                    answer = house.post_bid(auction, BY_HAND, bid).json()
        assert answer["type"] == "receipt", answer
        stuck.wait_for_receipts(held)
        house.close_in_mid_burst(auction, stuck)
    assert answer["id"] in {row["id"] for row in promises.check(house, auction, stuck)}
    house.verify()
