"""A drill that staff run, from its start to its end."""

from datetime import timedelta

import pytest
from django.utils import timezone

from auctions.models import Auction, Bid, Case, ResidualOffer
from closeout.verification import verify
from core.render.formatting import today
from drills.models import Move
from drills.queries.access import held_in
from participants.models import Firm, Notice
from records.models import Approval, Mail
from tests.support import auctions, drills, fund, make

pytestmark = pytest.mark.usefixtures("house")


def simulated_bids(case):
    rows = Bid.objects.filter(auction__case=case, firm__is_simulated=True)
    return set(rows.values_list("auction__name", "firm", "units", "price", "bid", "ask"))


def test_only_a_drill_played_to_the_end_with_members_counts_toward_the_year():
    def listed():
        return make.pages(make.staff()).get("/drills/").text

    drills.ended(Case.objects.get(id=drills.proposed().json()["id"]))
    case = drills.started()
    assert "no drills have been played" in listed()
    drills.ended(case)
    assert "1 drill has been played" in listed()
    assert held_in(make.staff(), today().year - 1) == 0


def test_nobody_hears_of_a_drill_until_a_second_operator_approves():
    started = drills.proposed().json()
    assert fund.post(f"approvals/{started['approval']}/approve/").status_code == 403
    drills.sweep()
    assert not Notice.objects.exists()
    assert not Mail.objects.exists()
    assert not Move.objects.exists()
    assert fund.get("drills/", make.person("ALFA"))["results"] == []
    fund.post(f"approvals/{started['approval']}/approve/", make.staff("otto"))
    assert fund.rows("drills/", "id", person=make.person("ALFA")) == [(started["id"],)]


def test_simulated_firms_bid_as_the_clock_runs_and_each_only_once():
    case = drills.started(auctions=[{"group": "RATES", "format": "multi"}], minutes=10)
    drills.sweep()
    assert not Bid.objects.exists()
    with drills.later(seconds=148):
        drills.sweep()
        drills.sweep()
    keen = Move.objects.get(temperament="keen")
    assert list(Bid.objects.values_list("firm", "key")) == [(keen.firm_id, keen.id)]
    for seconds in (590, 700):
        with drills.later(seconds=seconds):
            drills.sweep()
    answers = dict(Move.objects.values_list("temperament", "answer"))
    assert answers.pop("late") in ("receipt", "expired")
    assert answers == {
        **dict.fromkeys(["keen", "cautious", "short"], "receipt"),
        "wide": "spread_too_wide",
        "absent": "",
    }
    assert case.auctions.get().state == "closed"
    assert verify().faults == []


def test_the_same_seed_gives_the_same_bids_and_another_seed_others():
    first, again, other = (
        simulated_bids(drills.ended(drills.started(auctions=drills.EVERY_FORMAT[1:3], seed=seed)))
        for seed in (7, 7, 8)
    )
    assert len(first) >= 7
    assert first == again
    assert not first & other


def test_ending_finishes_every_format_with_every_class():
    case = drills.ended(drills.started(auctions=drills.EVERY_FORMAT))
    assert [auction.state for auction in case.auctions.all()] == ["settled"] * 4
    outcome = case.realisations.get().outcome
    assert {row["class"] for row in outcome["conduct"]} == {
        *("sufficient", "medium", "insufficient", "no_bid", "met", "short")
    }
    hedge = fund.get(f"auctions/{case.auctions.get(kind='hedging').id}/")
    assert hedge["duties"].keys() & {"ALFA", "BRAVO"} == {"ALFA"}
    assert verify().faults == []
    assert "over already" in fund.refusal(f"drills/{case.id}/end/")


@pytest.mark.parametrize(
    ("scenario", "survivors_pay", "is_covered"),
    [("contained", False, True), ("severe", True, True), ("extreme", True, False)],
)
def test_a_scenario_goes_as_deep_as_it_says(scenario, survivors_pay, is_covered):
    case = drills.ended(drills.started(scenario=scenario, auctions=drills.EVERY_FORMAT[1::2]))
    outcome = fund.get(f"cases/{case.id}/outcome/")
    payers = {entry["payer"] for entry in outcome["entries"]}
    assert "CCP" in payers
    assert ("ALFA" in payers, outcome["uncovered"] == {"RATES": "0.00"}) == (
        survivors_pay,
        is_covered,
    )


def test_ending_early_discards_drafts_cancels_what_has_not_opened_and_clears_approvals():
    unpublished = drills.ended(Case.objects.get(id=drills.proposed().json()["id"]))
    assert not unpublished.auctions.exists()
    assert not Notice.objects.exists()
    assert not Approval.objects.filter(state="pending").exists()
    tomorrow = (timezone.now() + timedelta(days=1)).isoformat()
    waiting = drills.ended(drills.started(commences_at=tomorrow))
    assert waiting.auctions.get().state == "cancelled"
    assert not waiting.realisations.exists()


def test_simulated_firms_also_play_an_auction_that_staff_draft_and_take_its_unsold_units():
    case = drills.started()
    terms = {"expires_at": (timezone.now() + timedelta(minutes=10)).isoformat(), "units": 1000}
    drafted = fund.done(f"cases/{case.id}/auctions/", group="RATES", kind="dm", **terms).json()
    assert len(fund.get(f"auctions/{drafted['id']}/")["duties"]) == 6
    auction = auctions.published(of=case, units=1000, duties={"ALFA": 1})
    duties = {f"SIM-00{number}": 10 for number in range(1, 7)}
    fund.done(f"auctions/{auction.id}/amend/", duties=duties, reason="More bidders.")
    drills.sweep()
    with drills.later(minutes=50):
        drills.sweep()
    auctions.accepted(auction)
    fund.done(f"auctions/{auction.id}/offer-residual/", expires_at=terms["expires_at"])
    drills.sweep()
    temperaments = dict(Move.objects.filter(auction=auction).values_list("firm", "temperament"))
    answers = {temperaments[each.firm_id]: each.answer for each in ResidualOffer.objects.all()}
    assert (answers["short"], answers["absent"]) == ("accepted", "pending")


def test_appointees_come_along_unless_staff_say_otherwise():
    auctions.invitee("HOTEL", "bidding_agent", "ALFA")
    for with_appointees, invited in ((True, ["HOTEL"]), (False, [])):
        auction = drills.started(with_appointees=with_appointees).auctions.get()
        assert [seat["firm"] for seat in fund.get(f"auctions/{auction.id}/")["invited"]] == invited


def test_all_members_means_all_that_could_bid():
    make.firm("DELTA", groups=["FX"])
    make.firm("ECHO", suspended_on=timezone.localdate())
    make.firm("PENSION", kind="isa_direct", clearing_agent=make.firm("DELTA"))
    case = drills.ended(drills.started(members=[], all_members=True))
    told = {"ALFA", "BRAVO", "CHARLIE", "PENSION"}
    assert set(Notice.objects.values_list("firm", flat=True)) == told
    assert case.realisations.exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"auctions": []}, "at least one auction"),
        ({"auctions": drills.SINGLE * 2}, "named twice"),
        ({"minutes": 10**30}, "from 1 to 10,080"),
        ({"simulated": 501}, "from 0 to 500"),
        ({"seed": -1}, "from 0 to 999,999,999"),
        ({"auctions": [{"group": "NONE", "format": "multi"}]}, "no group “NONE”"),
        ({"auctions": drills.EVERY_FORMAT[:1]}, "BRAVO could bid in none"),
        ({"members": ["SIM-001"]}, "no member in good standing"),
        ({"members": [], "simulated": 0}, "Nobody could bid"),
        ({"fund": "today"}, "no contributions yet"),
        ({"commences_at": "2020-01-01T00:00:00Z"}, "has passed"),
    ],
)
def test_a_setup_that_cannot_work_is_refused_and_leaves_nothing(changes, message):
    answer = drills.proposed(**changes)
    assert answer.status_code == 400
    assert message in answer.json()["message"]
    assert not Case.objects.exists()
    assert not Auction.objects.exists()
    assert Firm.with_simulated.count() == 3


def test_only_operators_start_or_end_a_drill():
    case = drills.started()
    for path in ("drills/", f"drills/{case.id}/end/"):
        assert fund.post(path, make.auditor()).status_code == 403
        assert fund.post(path, make.person("ALFA")).status_code == 404
    assert fund.post(f"practices/{case.id}/end/", make.person("ALFA")).status_code == 403
    assert make.pages(make.person("ALFA")).post(f"/drills/{case.id}/end/").status_code == 403
