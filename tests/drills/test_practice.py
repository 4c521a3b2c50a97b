import pytest

from closeout.verification import verify
from drills.operations import starting
from participants.models import Notice
from records.models import Approval, Mail
from tests.support import auctions, committees, drills, fund, make

pytestmark = pytest.mark.usefixtures("house")


def end(auction, person):
    return fund.post(f"practices/{auction.case_id}/end/", person)


def part(auction, firm_id="ALFA"):
    return fund.get(f"drills/{auction.case_id}/parts/{firm_id}/", make.person(firm_id))


@pytest.mark.parametrize(
    ("format", "quote", "bid_class"),
    [
        ("single", {"price": "-1"}, "sufficient"),
        ("multi", {"bid": "-1", "ask": "1", "units": 50}, "met"),
        ("bonds", {"price": "999999", "units": 50}, "met"),
        ("hedging", {"bid": "-1", "ask": "1", "units": 50}, None),
    ],
)
def test_a_member_finishes_a_practice_at_once_with_no_staff(format, quote, bid_class):
    auction = drills.practice("BRAVO", format=format)
    assert (
        '"drill":true' in auctions.send(auction, "BRAVO", auctions.frame(**quote)).json()["signed"]
    )
    assert end(auction, make.person("BRAVO")).status_code == 204
    own = part(auction, "BRAVO")
    [turn] = own["turns"]
    assert (turn["class"], turn["units_won"], own["lessons"]) == (bid_class, auction.units, [])
    assert own["charged"] is not None
    assert auction.bids.filter(firm__is_simulated=True).count() >= 3
    assert not Approval.objects.exists()
    assert not Mail.objects.exists()
    assert set(Notice.objects.values_list("firm", flat=True)) == {"BRAVO"}
    assert verify().faults == []


def test_a_practice_that_is_left_alone_ends_by_itself_and_leaves_nothing_to_do():
    auction = drills.practice(minutes=2)
    for seconds in (0, 100, 125):
        with drills.later(seconds=seconds):
            drills.sweep()
    own = part(auction)
    assert own["drill"]["ended_on"]
    assert own["lessons"] == ["Did not open the invitation.", "Made no valid bid."]
    assert "Nothing is waiting" in fund.words(make.person("ALFA"), "/")


def test_neither_staff_nor_another_firm_sees_a_practice():
    auction = drills.practice()
    alfa, case_id = make.person("ALFA"), auction.case_id
    assert "nobody would answer" in fund.refusal(
        f"auctions/{auction.id}/release-requests/", alfa, reason="Try it."
    )
    fund.post(f"auctions/{auction.id}/declarations/", alfa, kind="unable", circumstances="Try it.")
    assert auction.declarations.exists()
    for _ in ("while it runs", "once it is over"):
        for person in (make.staff(), make.person("BRAVO")):
            assert (
                fund.rows("drills/", person=person) == fund.rows("auctions/", person=person) == []
            )
            assert "DRILL" not in fund.words(person, "/")
            for path in (
                *(f"auctions/{auction.id}/bids/", f"drills/{case_id}/parts/ALFA/"),
                *(f"cases/{case_id}/file/", f"cases/{case_id}/statements/ALFA/"),
            ):
                assert make.api(person).get(f"/api/v1/{path}").status_code == 404, path
            assert end(auction, person).status_code == 404
        end(auction, alfa)


def test_a_practice_never_uses_the_real_fund():
    drills.real_fund()
    auction = drills.practice()
    end(auction, make.person("ALFA"))
    stored = str(auction.case.realisations.get().file)
    assert [x for x in ("BRAVO", *drills.REQUIREMENTS.values()) if x in stored] == []


def test_an_isa_direct_member_practises_without_its_agent_hearing_of_it():
    make.firm("PENSION", kind="isa_direct", clearing_agent=make.firm("ALFA"))
    auction = drills.practice("PENSION")
    auctions.bid(auction, "PENSION", "-1", capacity="member")
    end(auction, make.person("PENSION"))
    assert part(auction, "PENSION")["turns"][0]["units_won"] == 1
    assert auction.case.realisations.exists()
    assert set(Notice.objects.values_list("firm", flat=True)) == {"PENSION"}


def test_practice_takes_a_bidders_role_in_a_licensed_group():
    body, viewer = {"group": "RATES", "format": "single"}, make.person("ALFA", "viewer")
    for person in (viewer, make.staff()):
        assert fund.post("practices/", person, **body).status_code == 403
    unlicensed = body | {"group": make.group("FX").id}
    assert "in which you may bid" in fund.refusal("practices/", make.person("ALFA"), **unlicensed)
    assert end(drills.practice(), viewer).status_code == 403


def test_practices_are_one_at_a_time_and_so_many_a_day(monkeypatch):
    monkeypatch.setattr(starting, "PRACTICES_A_DAY", 1)
    alfa, body = make.person("ALFA"), {"group": "RATES", "format": "single"}
    auction = drills.practice()
    assert "End it first" in fund.refusal("practices/", alfa, **body)
    end(auction, alfa)
    assert "limit of 1 practices a day" in fund.refusal("practices/", alfa, **body)


def test_no_committee_is_convened_for_a_practice():
    committee, case = committees.committee("BRAVO"), drills.practice().case
    assert str(case.id) not in make.pages(make.staff()).get("/committees/convene/").text
    body = {"case": str(case.id), "agenda": "Hedges"}
    assert fund.post(f"committees/{committee.id}/meetings/", **body).status_code == 400
