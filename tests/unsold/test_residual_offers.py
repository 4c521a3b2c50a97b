import pytest

from tests.support import unsold
from tests.support.fund import done, post
from tests.support.unsold import MARGINS, auction, soon

CLAIMS = "ALFA,OWN,,,,5\nBETA,OWN,,,,0\nGAMMA,OWN,,,,0"


def offer(partly_sold):
    return post(f"auctions/{partly_sold.id}/offer-residual/", expires_at=soon())


@pytest.mark.parametrize(
    "take",
    [
        lambda desk, first: desk.tear_up(first, units=1),
        lambda desk, first: desk.failed_further_auction(first),
        lambda desk, first: desk.take(first.case, "group_settlement", claims=CLAIMS),
    ],
    ids=["tear_up", "further_auction", "group_settlement"],
)
def test_units_that_a_measure_has_dealt_with_cannot_also_be_offered(desk, case, take):
    first = auction(case, won=["-100"])
    proposed = offer(first).json()["approval"]
    take(desk, first)
    for reply in (offer(first), desk.second.post(f"/api/v1/approvals/{proposed}/approve/")):
        assert "Offers ended with the measure" in reply.json()["message"]
    assert not first.offers.exists()


def test_a_hedge_sells_nothing_so_offers_can_follow_it(desk, case):
    first = auction(case, won=["-100"])
    desk.take(first, "hedging_swaps", hedges="5Y,8,Five years,EUR swaps,,,,,7", margins=MARGINS)
    assert offer(first).status_code == 202


def test_a_group_is_not_settled_while_an_offer_in_it_is_open(desk, case):
    first = auction(case, won=["-100"])
    done(f"auctions/{first.id}/offer-residual/", expires_at=soon())
    assert "offer is still open" in desk.start(case, "group_settlement").data["message"]


def test_a_group_that_another_default_settles_in_cash_has_no_units_left_to_offer(desk, case):
    first = auction(case, won=["-100"])
    desk.take(unsold.case("ECHO"), "group_settlement", claims=CLAIMS)
    assert "Offers ended with the measure" in offer(first).json()["message"]
