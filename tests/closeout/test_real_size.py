from collections import Counter
from decimal import Decimal

import pytest

from auctions.models import Auction, Bid
from closeout import demo
from closeout.demo import real_size, rivals, sample
from closeout.verification import CHECKS
from rulebook.casefile import case_faults


def test_the_fund_has_the_shape_of_a_large_clearing_house():
    fund = real_size.fund()
    members = [each for each in fund.contributions if not each.isa_direct]
    sizes = sorted((each.paid for each in members), reverse=True)
    by_group = sum((Counter(each.requirement) for each in members), Counter())

    def percent(part):
        return round(100 * part / sum(sizes))

    assert not case_faults(fund)
    assert (len(fund.members), len(fund.groups)) == (207, 13)
    assert sum(sizes) == Decimal(6_340_000_000)
    assert (percent(sum(sizes[:5])), percent(sum(sizes[:10]))) == (24, 40)
    assert [percent(size) for _, size in by_group.most_common(3)] == [48, 26, 7]


def test_a_small_demo_is_not_taken_for_the_real_size(db):
    demo.prepare(None)
    with pytest.raises(demo.SmallDemo):
        demo.prepare(None, is_real_size=True)


@pytest.mark.exhaustive
def test_rivals_have_bid_once_each_and_the_records_verify(db, settings):
    settings.DEMO = True
    logins = demo.prepare(None, is_real_size=True)
    rivals.bid_what_is_due()
    assert set(logins["rivals"]).isdisjoint(sample.MEMBERS)
    states = set(Auction.objects.values_list("state", flat=True))
    assert states >= {"open", "closed", "accepted", "settled"}
    bids = Counter(Bid.objects.filter(firm__in=logins["rivals"]).values_list("auction", "firm"))
    assert len(bids) > 200
    assert set(bids.values()) == {1}
    assert [fault for check in CHECKS.values() for fault in check() if fault] == []
