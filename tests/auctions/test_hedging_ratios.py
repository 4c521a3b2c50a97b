from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from playwright.sync_api import expect

from auctions.models import Auction, BiddingRestriction, State
from rulebook.case import Kind
from tests.rulebook import builders
from tests.support import auctions, fund, make
from tests.support.browsing import inspect
from tests.support.fund import get, words

pytestmark = pytest.mark.usefixtures("db")

RATIOS = ("non_bidding_ratio", "remedied_ratio", "hedging_fraction", "winning_ratio")


@pytest.fixture
def case():
    for firm_id in ("ALFA", "BRAVO", "CHARLIE", "DEF"):
        make.firm(firm_id, groups=("RATES", "FX"))
    return fund.default_of("DEF", {"RATES": 0, "FX": 0})


def hedge(case, state=State.ACCEPTED, **fields):
    """Each must quote for 3 units. ALFA does and wins 2, and BRAVO quotes for 1 and loses."""
    quotes = (
        builders.bid("ALFA", 10, mirror_price=-11, units=3),
        builders.bid("BRAVO", 9, mirror_price=-11),
    )
    terms = {"kind": Kind.HEDGING, "units": 2, "max_spread": Decimal(5)}
    ruled = builders.auction(*quotes, **terms | {"duties": {"ALFA": 3, "BRAVO": 3}} | fields)
    return fund.auction_in(case, ruled, state)


def remedy(case):
    """BRAVO wins 1 unit, on a minimum of 4."""
    fund.auction_in(case, builders.auction(builders.bid("BRAVO", 5), duties={"BRAVO": 4}))


def path(auction):
    return f"auctions/{auction.id}/hedging-ratios/"


def ratios(auction, person=None):
    rows = get(path(auction), person)["results"]
    return {row["firm"]: [row[key] for key in RATIOS] for row in rows}


def test_the_ratios_follow_the_accepted_auctions_of_one_case_and_group(case):
    auction = hedge(case, State.CLOSED)
    hedge(case, State.CANCELLED)
    hedge(case, group="FX")
    hedge(fund.default_of("DEF", {"RATES": 0}, is_drill=True))
    assert ratios(auction) == ratios(auction, make.person()) == {}

    Auction.objects.filter(id=auction.id).update(state=State.ACCEPTED)
    assert ratios(auction) == {"ALFA": ["0", "0", "0", "2/3"], "BRAVO": ["2/3", "0", "2/3", "0"]}
    remedy(case)
    assert ratios(auction)["BRAVO"] == ["2/3", "1/4", "5/12", "0"]


def test_an_auction_that_is_run_feeds_the_ratios():
    auction = auctions.published(kind="hedging", max_spread=5, duties={"ALFA": 2, "BRAVO": 2})
    auctions.bid(auction, "ALFA", bid="10", ask="12")
    auctions.accepted(auction)
    assert ratios(auction) == {"ALFA": ["1/2", "0", "1/2", "1/2"], "BRAVO": ["1", "0", "1", "0"]}


def test_a_participant_sees_its_own_ratios_and_no_others(case):
    auction, bravo = hedge(case), make.person("BRAVO")
    assert list(ratios(auction, bravo)) == ["BRAVO"]
    seen = words(bravo, f"/{path(auction)}")
    assert "2 of 3 missed" in seen
    assert "Alfa" not in seen
    for outsider in (make.person("CHARLIE"), make.person(group_id="FX", username="fx")):
        assert "Hedging ratios" not in words(outsider, "/hedging/")
        for root in ("/", "/api/v1/"):
            assert make.pages(outsider).get(root + path(auction)).status_code == 404


def test_whoever_may_not_see_the_firms_bids_does_not_see_its_ratios(case):
    auction, other, person = hedge(case), hedge(case), make.person()
    BiddingRestriction.objects.create(person=person, case=case, group_id="FX")
    assert list(ratios(auction, person)) == ["ALFA"]
    for scope in ({}, {"case": case, "group_id": "RATES"}, {"auction": other}):
        bar = BiddingRestriction.objects.create(person=person, **scope)
        assert ratios(auction, person) == {}
        bar.delete()


def test_the_ratios_take_as_many_queries_for_many_members_as_for_few(case):
    client, counts = make.pages(make.staff()), []
    for size in (1, 12):
        duties = {make.firm(f"F{n}").id: 1 for n in range(size)}
        here = path(hedge(case, duties=duties))
        with CaptureQueriesContext(connection) as queries:
            replies = [client.get(url) for url in ("/hedging/", f"/{here}", f"/api/v1/{here}")]
        assert {reply.status_code for reply in replies} == {200}
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_a_participant_finds_its_ratios_in_the_browser(visit, case):
    hedge(case), hedge(case), remedy(case)
    bravo = visit(make.person("BRAVO"), "/hedging/")
    bravo.get_by_role("link", name="Default of Def Example Bank: Rates").click()
    expect(bravo.get_by_text("5/12 of your firm's contribution")).to_be_visible()
    expect(bravo.get_by_role("row", name="Bravo")).to_contain_text("4 of 6 missed")
    inspect(bravo, "hedging-ratios")
