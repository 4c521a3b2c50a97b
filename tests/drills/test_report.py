from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from auctions.models import BiddingRestriction, Presence
from auctions.operations.bidding import Submission, place
from auctions.operations.presence import THIS_SERVER
from auctions.orders import read_order
from core.render.pdf import DRILL_MARK
from drills.queries.report import report
from drills.verdict import verdict
from participants.credentials import Credential
from participants.models import NoticeRead
from participants.operations.notices import mark_read
from tests.support import auctions, drills, fund, make

pytestmark = pytest.mark.usefixtures("house")
EVERYONE = ["ALFA", "BRAVO", "CHARLIE"]


def take_part(auction, firm_id, *, read, connected=None, bid=None, price="-1"):
    """Each so many minutes from now."""
    person = make.person(firm_id)
    mark_read(person, auction.chain)
    NoticeRead.objects.filter(person=person, notice__about=auction.chain).update(at=after(read))
    if connected:
        at = after(connected)
        Presence.objects.create(
            auction=auction, firm_id=firm_id, server=THIS_SERVER, since=at, until=at
        )
    if bid:
        order = read_order(auctions.frame(price))
        place(auction.id, [Submission(order, Credential(person.id), after(bid))])


def after(minutes):
    return timezone.now() + timedelta(minutes=minutes)


@pytest.fixture
def case():
    """ALFA does well, BRAVO bids far off, and CHARLIE reads only once it is over."""
    case = drills.started(members=EVERYONE)
    auction = case.auctions.get()
    take_part(auction, "ALFA", read=2, connected=5, bid=10)
    take_part(auction, "BRAVO", read=4, connected=20, bid=50, price=-5 * auction.margin)
    take_part(auction, "CHARLIE", read=61)
    with drills.later(minutes=55):
        return drills.ended(case)


def minutes(turn):
    delays = (turn[f"{step}_after_seconds"] for step in ("read", "connected", "bid"))
    return [delay and round(delay / 60) for delay in delays]


def test_the_report_tells_who_read_connected_and_bid_how_soon_and_who_needs_a_call(case):
    found = fund.get(f"drills/{case.id}/report/", make.auditor())
    assert {turn["firm"]: (*minutes(turn), turn["class"]) for turn in found["turns"]} == {
        "ALFA": (2, 5, 10, "sufficient"),
        "BRAVO": (4, 20, 50, "insufficient"),
        "CHARLIE": (None, None, None, "no_bid"),
    }
    assert found["calls"] == [
        {"firm": "BRAVO", "reasons": ["Bid an insufficient price."]},
        {"firm": "CHARLIE", "reasons": ["Did not open the invitation.", "Made no valid bid."]},
    ]
    [cover] = found["coverage"]
    assert (cover["invited"], cover["covered_units"]) == (9, case.auctions.get().bids.count())
    assert sum(row["simulated"] for row in found["classes"]) == 6
    outcome = fund.get(f"cases/{case.id}/outcome/")
    assert found["waterfall"]["loss"] == outcome["losses"]["RATES"]
    assert sum(Decimal(step["amount"]) for step in found["waterfall"]["steps"]) == sum(
        Decimal(entry["amount"]) for entry in outcome["entries"]
    )


def test_the_report_begins_with_its_verdict_and_whom_to_call(case):
    words = fund.words(make.staff(), f"/drills/{case.id}/report/")
    found = report(make.staff(), case.id)
    covered = replace(found, waterfall=SimpleNamespace(uncovered=0))
    assert f"Verdict: {verdict(found).headline}" in words
    assert "Real firms met 2 of 3 duties to bid. Who needs a call 2 of 3 firms" in words
    assert verdict(covered).headline == "Passed, with firms to call"
    assert verdict(replace(covered, attendance=[])).headline == "Passed"
    unsold = replace(covered, coverage=[replace(found.coverage[0], units_sold=0)])
    assert verdict(unsold).findings[0] == "1 of 1 auctions did not sell every unit to a bid."
    short = replace(found, waterfall=SimpleNamespace(uncovered=Decimal(5)))
    assert verdict(short).headline == verdict(unsold).headline == "Not passed"


def test_the_next_drill_is_compared_with_this_one_and_not_with_a_practice(case):
    practice = drills.practice()
    fund.post(f"practices/{practice.case_id}/end/", make.person("ALFA"))
    second = drills.started(name="Autumn")
    auctions.bid(second.auctions.get(), "ALFA", "-1")
    last = fund.get(f"drills/{second.id}/report/")["last"]
    assert (last["drill"]["name"], last["tally"]["duties_met"]) == ("Spring", 2)
    words = fund.words(make.staff(), f"/drills/{second.id}/report/")
    assert "2 of 3 -17 points" in words
    own = fund.get(f"drills/{second.id}/parts/ALFA/", make.person("ALFA"))["last"]
    assert (own["drill"]["name"], own["tally"]["invitations"]) == ("Spring", 1)


def test_the_pdfs_hold_the_same_and_mark_every_page(case):
    whole = make.api(make.staff()).get(f"/api/v1/drills/{case.id}/report/pdf/")
    own = make.api(make.person("BRAVO")).get(f"/api/v1/drills/{case.id}/parts/BRAVO/pdf/")
    whole, own = drills.pdf_pages(whole.content), drills.pdf_pages(own.content)
    assert all(DRILL_MARK in page for page in whole + own)
    for words in ("Who needs a call 2 of 3 firms", "Last quarter 1", "The waterfall", "seed is 7"):
        assert words in " ".join(whole)
    assert "Bid an insufficient price" in own[0]
    assert "seed" not in " ".join(own)


def test_before_expiry_the_report_shows_no_class_and_no_price():
    case = drills.started()
    auctions.bid(case.auctions.get(), "ALFA", "-1234567.89")
    found = fund.get(f"drills/{case.id}/report/")
    assert (found["classes"], [call["firm"] for call in found["calls"]]) == ([], ["BRAVO"])
    assert found["waterfall"]["loss"] == fund.get(f"cases/{case.id}/outcome/")["losses"]["RATES"]
    assert "234,567" not in fund.words(make.staff(), f"/drills/{case.id}/report/")


def test_a_person_who_is_barred_from_bids_does_not_learn_of_them_from_the_part(case):
    barred = make.person("ALFA", "bidder")
    BiddingRestriction.objects.create(
        person=barred, case=case, source="test", reason="Sits on a committee."
    )
    own = fund.get(f"drills/{case.id}/parts/ALFA/", barred)
    assert (own["turns"], own["tally"]["bid"]["count"]) == ([], 0)


def test_the_report_takes_as_many_queries_for_a_large_drill_as_for_a_small_one():
    def queries(**setup):
        case = drills.started(**setup)
        for auction in case.auctions.all():
            auctions.accepted(auction)
        with CaptureQueriesContext(connection) as captured:
            report(make.staff(), case.id)
        return len(captured)

    small = queries(members=["ALFA"], simulated=1)
    assert queries(members=EVERYONE, simulated=30, auctions=drills.EVERY_FORMAT[1:]) == small
