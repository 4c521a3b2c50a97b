"""Each fault strikes in mid-burst, with a page open whose bid is confirmed while it lasts."""

import pytest

from tests.faults import faults, promises
from tests.faults.desk import Desk


def named(fault):
    return fault.__name__


def paced(fault):
    is_variant = fault not in (faults.worker_killed, faults.redis_stopped, faults.mail_down)
    return pytest.param(fault, marks=[pytest.mark.exhaustive] * is_variant)


def under_way(burst):
    """Bids at every stage: answered, being stored, queued, and on the wire."""
    first = burst.surge(5)
    burst.until(lambda: any(bid.receipts for bid in first))
    return first + burst.surge(5)


@pytest.mark.parametrize("fault", faults.HALTING, ids=named)
def test_bidding_resumes_with_nothing_lost_after(fault, house, page):
    auction = house.publish()
    desk = Desk(page, auction)
    with house.burst(auction) as burst:
        struck = under_way(burst)
        with fault(house):
            struck += burst.surge(2)
            desk.confirm()
            desk.sees(desk.answers, "No answer yet.")
        burst.wait_for_receipts(struck)
        desk.wait_for_receipt()
        house.close_in_mid_burst(auction, burst)
    desk.check_healed(promises.check(house, auction, burst))
    house.verify()
    house.wait_for_mail()


@pytest.mark.parametrize("fault", [paced(each) for each in faults.PASSING], ids=named)
def test_bids_go_on_and_the_auction_closes_with(fault, house, page):
    auction = house.publish()
    desk = Desk(page, auction)
    with house.burst(auction) as burst:
        struck = under_way(burst)
        with fault(house):
            struck += burst.surge(2)
            desk.confirm()
            burst.wait_for_receipts(struck)
            desk.wait_for_receipt()
            house.close_in_mid_burst(auction, burst)
            desk.check_healed(promises.check(house, auction, burst))
        assert {line.connections for line in burst.lines} == {1}
    house.verify()
    house.wait_for_mail()
