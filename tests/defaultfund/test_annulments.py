"""A default on the wrong firm or day, an acceptance in error, and a winner that fails."""

import io
import json
import zipfile
from datetime import timedelta
from decimal import Decimal

import pytest

from auctions.models import Case
from auctions.queries.duties import duties_in
from closeout.verification import verify
from core.render.formatting import today
from defaultfund import packs
from defaultfund.models import Demand, Penalty
from participants.models import Appointment, Firm, Notice
from participants.operations import endings
from tests.rulebook import builders
from tests.support import auctions, fund, make
from tests.support.auctions import bid, fresh, invitee, later, published
from tests.support.fund import balances, done, get, refusal, rows
from tests.support.tampering import tamper

WHY = {"reason": "Misread"}
PAID_IN = {"DEF": 100, "ALFA": 1000, "BRAVO": 1000, "CHARLIE": 1000}


@pytest.fixture
def case(db):
    """DEF's default, which costs each survivor 100 before any auction."""
    for firm_id in PAID_IN:
        make.firm(firm_id)
    contributions = [builders.contribution(name, RATES=size) for name, size in PAID_IN.items()]
    source = builders.case(
        [builders.group("RATES", 400)],
        contributions,
        dedicated_amount=Decimal(0),
    )
    return fund.opened(source)


def declared(firm_id, loss=0, days_ago=0):
    groups = [{"id": "RATES", "loss": str(loss), "collateral": "0"}]
    day = today() - timedelta(days=days_ago)
    reply = done("cases/", defaulter=firm_id, defaulted_on=day, groups=groups)
    return Case.objects.get(id=reply.json()["id"])


def accepted(auction):
    """With no stored time moved, so that `verify` passes."""
    with auctions.time_passes(timedelta(hours=2)):
        done(f"auctions/{auction.id}/accept/")
    return fresh(auction)


def loss(case):
    return Decimal(get(f"cases/{case.id}/outcome/")["losses"]["RATES"])


def pack_of(case):
    pack = make.api(make.staff()).get(f"/api/v1/cases/{case.id}/pack/").content
    assert packs.faults(pack) == []
    archive = zipfile.ZipFile(io.BytesIO(pack))
    return [json.loads(archive.read(name)) for name in ("manifest.json", "ANNULMENTS.json")]


def test_a_firm_declared_in_error_gets_back_its_standing_duties_and_appointments(case):
    invited = [invitee("AGENT", "bidding_agent", "ALFA"), invitee("BRAVO", "selected", "ALFA")]
    running, over = published(invited=invited), auctions.closed(published())
    selected = Appointment.objects.get(capacity="selected")
    endings.end(appointment_id=selected.id, reason="Notice", by=make.person("ALFA"))
    forms = list(Appointment.objects.values())
    wrong = declared("ALFA")
    its_own = published(of=wrong, duties={"BRAVO": 1})
    auctions.drafted(of=wrong, duties={"BRAVO": 1})
    assert auctions.send(running, "ALFA", auctions.frame("1")).status_code == 404

    done(f"cases/{wrong.id}/annul/", **WHY)
    assert Firm.objects.get(id="ALFA").defaulted_on is None
    assert list(Appointment.objects.values()) == forms
    assert ["ALFA" in duties_in(each) for each in (running, over)] == [True, False]
    bid(running, "ALFA", "1")
    bid(running, "AGENT", "1", capacity="bidding_agent", **{"for": "ALFA"})
    assert [(each.id, each.state) for each in wrong.auctions.all()] == [(its_own.id, "cancelled")]
    assert "Misread" in Notice.objects.get(kind="case.annulled", firm="ALFA").body
    assert get(f"cases/{wrong.id}/")["annulled_at"]
    assert pack_of(wrong)[0]["annulments"] == ["The default was annulled"]
    for route, body in {"annul": WHY, "realise": {}, "replenish": {}, "pay-back": {}}.items():
        assert "has been annulled" in refusal(f"cases/{wrong.id}/{route}/", **body)
    assert declared("ALFA") != wrong


def test_a_firm_declared_in_error_bears_its_share_of_a_real_default_again(case):
    wrong = declared("ALFA")
    fund.realise(case)
    assert balances()["ALFA"] == 1000

    proposal = fund.post(f"cases/{wrong.id}/annul/", **WHY).json()["approval"]
    [shares] = get(f"approvals/{proposal}/")["proposal"]["exhibits"]
    assert shares["rows"][0][1:] == ["0.00", "100.00", "100.00 more"]
    done(f"cases/{wrong.id}/annul/", **WHY)
    fund.realise(case)
    assert balances() == {"DEF": 0, "ALFA": 900, "BRAVO": 900, "CHARLIE": 900}
    assert verify().faults == []


def test_annulling_a_realised_default_gives_back_every_cent_and_ends_every_demand(case):
    done("fund/contributions/BRAVO/payments/", amount="50", reference="Excess")
    before = balances()
    done(
        f"cases/{case.id}/figures/",
        groups=[{"id": "RATES", "loss": "4000", "collateral": "0"}],
        **WHY,
    )
    auction = published(margin="100")
    for firm_id in ("ALFA", "BRAVO"):
        bid(auction, firm_id, "-100")
    accepted(auction)
    done(f"auctions/{auction.id}/penalties/")
    done(f"fund/penalties/{Penalty.objects.get().id}/payment/")
    done(
        f"cases/{case.id}/figures/",
        groups=[{"id": "RATES", "loss": "5009000", "collateral": "0"}],
        **WHY,
    )
    fund.realise(case)
    done(f"cases/{case.id}/assessments/", amounts={"RATES": "5000"})
    demand = Demand.objects.get(contribution="ALFA")
    done(f"cases/{case.id}/deliveries/", deliveries=[{"demand": demand.id, "amount": "300"}])
    fund.realise(case)
    assert balances()["ALFA"] == 0

    done(f"cases/{case.id}/annul/", **WHY)
    assert balances() == before
    assert {each for (each,) in rows("fund/demands/", "outstanding")} == {"0.00"}
    assert Penalty.objects.get().refunded_on == today()
    assert "EUR 300.00" in Notice.objects.get(kind="fund.paid_back").body
    assert get("fund/capped-periods/")["results"] == []
    statement = fund.words(make.person("ALFA"), f"/cases/{case.id}/statements/ALFA/")
    assert "declared in error was annulled" in statement
    assert "ealise" not in fund.words(make.staff(), "/")
    for page in ("", "fund/", "fund/aftermath/", "fund/assessments/", "fund/what-if/", "unsold/"):
        assert "annulled" in fund.words(make.staff(), f"/cases/{case.id}/{page}")
    assert verify().faults == []


def test_a_default_is_moved_to_its_right_day_with_its_capped_period_and_edition(db):
    make.firm("ALFA")
    case = declared("ALFA", days_ago=1)
    route, day = f"cases/{case.id}/redate/", today() - timedelta(days=3)
    assert "has not come yet" in refusal(route, defaulted_on=today() + timedelta(days=1), **WHY)
    assert "has already" in refusal(route, defaulted_on=case.defaulted_on, **WHY)
    done(route, defaulted_on=day, **WHY)
    assert rows("fund/capped-periods/", "start") == [(str(day),)]
    assert Firm.objects.get(id="ALFA").defaulted_on == day
    done(route, defaulted_on="2024-01-02", **WHY)
    assert get(f"cases/{case.id}/")["edition"] == "2023-07-03"


def test_an_annulled_acceptance_counts_for_nothing_so_a_second_auction_counts_alone(case):
    first = published(margin="1000")
    bid(first, "ALFA", "-900")
    bid(first, "BRAVO", "-950")
    accepted(first)
    done(f"auctions/{first.id}/penalties/")
    fund.realise(case)
    done(f"auctions/{first.id}/annul/", reason="ALFA meant 90")

    assert (fresh(first).state, loss(case), Penalty.objects.count()) == ("cancelled", 400, 0)
    assert rows(f"auctions/{first.id}/payments/") == []
    told = dict(Notice.objects.filter(kind="auction.annulled").values_list("firm", "body"))
    assert all("Ground: an error" in body for body in told.values())
    assert [firm for firm, body in told.items() if "meant 90" in body] == ["ALFA"]
    assert "meant 90" not in fund.words(make.person("BRAVO"), first.get_absolute_url())
    assert "cancelled" in refusal(f"auctions/{first.id}/annul/", **WHY)
    assert verify().faults == []

    second = published(margin="1000")
    for firm_id in ("ALFA", "BRAVO", "CHARLIE"):
        bid(second, firm_id, "-90")
    accepted(second)
    fund.realise(case)
    assert balances() == {"DEF": 0, "ALFA": 870, "BRAVO": 870, "CHARLIE": 870}
    assert [each["ground"] for each in pack_of(case)[1]] == ["error", "error"]
    assert verify().faults == []


def test_a_failed_awards_units_are_unsold_and_do_not_pass_to_the_next_bid(case):
    auction = published(units=3)
    best = bid(auction, "ALFA", "-10", units=2)["id"]
    bid(auction, "BRAVO", "-20", units=3)
    accepted(auction)
    assert loss(case) == 440
    route = f"auctions/{auction.id}/awards/{best}/fail/"
    done(route, reason="No margin came")

    assert loss(case) == 420
    assert rows(f"auctions/{auction.id}/payments/", "firm", "units") == [("BRAVO", 1)]
    assert rows(f"auctions/{auction.id}/awards/", "state", "ground") == [
        ("failed", "failure_to_settle"),
        ("stands", None),
    ]
    assert get(f"cases/{case.id}/unsold/")["auctions"][0]["units"] == 2
    result = get(f"auctions/{auction.id}/", make.person("ALFA"))["result"]
    assert (result["awards"], result["failed_awards"], result["class"]) == ([], [best], "met")
    assert Notice.objects.get(kind="award.failed").firm_id == "ALFA"
    assert pack_of(case)[1][0]["reason"] == "No margin came"
    assert "failed already" in refusal(route, **WHY)

    done(f"auctions/{auction.id}/offer-residual/", expires_at=later(hours=1))
    offer = auction.offers.get()
    assert (offer.firm_id, offer.units, offer.price) == ("CHARLIE", 2, -20)
    auctions.firm_post(auction, "CHARLIE", f"offers/{offer.id}/answer", {"accept": True})
    assert loss(case) == 460
    done(f"auctions/{auction.id}/awards/{offer.id}/fail/", **WHY)
    assert (loss(case), auctions.classes(auction)["CHARLIE"]) == (420, "short")
    assert verify().faults == []
    tamper("DELETE FROM auctions_failedsale")
    assert any("which awards have failed" in each for each in verify().faults)


def test_a_winner_that_defaults_before_settlement_is_not_listed_to_be_paid(case):
    auction = published()
    won = bid(auction, "ALFA", "-10")["id"]
    accepted(auction)
    declared("ALFA")
    assert rows(f"auctions/{auction.id}/payments/") == []
    assert "ALFA" not in make.pages(make.staff()).get(f"/auctions/{auction.id}/settlement.csv").text
    assert "a winner is in default" in fund.words(make.staff(), "/")
    assert "Mark its award as failed" in refusal(f"auctions/{auction.id}/settle/")
    done(f"auctions/{auction.id}/awards/{won}/fail/", **WHY)
    done(f"auctions/{auction.id}/settle/")


def test_a_closed_case_is_reopened_before_a_sale_in_it_is_undone(case):
    auction = published()
    bid(auction, "ALFA", "-10")
    accepted(auction)
    fund.realise(case)
    done(f"cases/{case.id}/close/", liquidated_on=today())
    assert "Re-open it first" in refusal(f"auctions/{auction.id}/annul/", **WHY)
    assert "Re-open it first" in refusal(f"cases/{case.id}/annul/", **WHY)
