"""A database of the house's own, reached over the network, with a standby."""

import pytest

from tests.faults import databases, promises
from tests.faults.house import opened, wait_until
from tests.faults.test_faults import under_way
from tests.support.server import eventually


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    with databases.replicated(tmp_path_factory.mktemp("pair")) as pair:
        yield pair


@pytest.fixture(scope="module")
def house(pair):
    with opened(DATABASE_URL=pair.url) as house:
        yield house


def test_a_link_that_goes_silent_across_expiry_costs_no_bid_and_readiness_shows_it(house, pair):
    auction = house.publish()
    with house.burst(auction) as burst:
        expires_at = house.end_soon(auction, 4)
        struck = under_way(burst)
        with pair.links[0].silent():
            struck += burst.surge(2)
            assert house.request("GET", f"{house.server.url}/readyz").status_code == 503
            wait_until(expires_at, plus_seconds=2)
        burst.wait_for_state("closed")
        burst.settle()
    house.wait_until_ready()
    promises.check(house, auction, burst)
    assert all(bid.receipts for bid in struck)


def test_a_standby_that_is_promoted_in_mid_burst_has_every_bid(house, pair):
    auction = house.publish()
    with house.burst(auction) as burst:
        expires_at = house.end_soon(auction, 4)
        struck = under_way(burst)
        pair.kill_primary()
        struck += burst.surge(2)
        wait_until(expires_at, plus_seconds=2)
        pair.promote_standby()
        burst.wait_for_state("closed")
        burst.settle()
    promises.check(house, auction, burst)
    assert all(bid.receipts for bid in struck)
    eventually(lambda: house.request("GET", f"{house.server.url}/readyz").is_success)
