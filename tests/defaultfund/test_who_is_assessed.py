from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from core.render.formatting import today
from defaultfund.queries.todo import todo
from participants.models import Firm, Notice
from rulebook.parameters import CapScope, Rules
from tests.rulebook import builders
from tests.rulebook.builders import contribution, group
from tests.support import fund, make
from tests.support.fund import M

pytestmark = pytest.mark.usefixtures("db")


def demanded():
    rows = fund.rows("fund/demands/", "contribution", "group", "amount")
    return {(owner, group_id): Decimal(amount) / M for owner, group_id, amount in rows}


def deliver_and_realise(case):
    demands = fund.rows("fund/demands/?show=outstanding", "id")
    fund.done(f"cases/{case.id}/deliveries/", deliveries=[{"demand": d} for (d,) in demands])
    fund.realise(case)
    entries = fund.get(f"cases/{case.id}/outcome/")["entries"]
    return {
        e["payer"]: Decimal(e["amount"]) / M for e in entries if e["step"].startswith("further")
    }


def with_a_non_bidder(gap):
    members = [contribution("GOOD", RATES=50 * M), contribution("IDLE", RATES=50 * M)]
    sale = builders.auction(builders.bid("GOOD", 0), margin=M, duties={"GOOD": 1, "IDLE": 1})
    return fund.played(builders.case([group("RATES", (100 + gap) * M)], members, auctions=(sale,)))


def test_a_gap_falls_on_a_non_bidder_before_a_good_bidder_or_the_clearing_house():
    case = with_a_non_bidder(gap=20)
    [(suggested,)] = fund.rows(f"cases/{case.id}/assessments/", "suggested")
    fund.done(f"cases/{case.id}/assessments/", amounts={"RATES": suggested})
    assert deliver_and_realise(case) == {"IDLE": 20}


def test_what_is_beyond_the_non_bidders_cap_falls_on_the_others():
    case = with_a_non_bidder(gap=400)
    fund.done(f"cases/{case.id}/assessments/", amounts={"RATES": str(130 * M)})
    assert demanded() == {("IDLE", "RATES"): 100, ("GOOD", "RATES"): 30}


def test_the_cap_rests_on_the_periods_first_day_although_the_requirement_has_fallen():
    source = fund.sample(0)
    fund.opened(
        replace(source, contributions=(*source.contributions, contribution("NEXT"))), days_ago=2
    )
    fund.done(
        "fund/requirements/",
        member="BRAVO",
        group="RATES",
        amount="10000000",
        effective_on=str(today()),
    )
    case = fund.default_of("NEXT", {"RATES": 900 * M})
    path = f"cases/{case.id}/assessments/"
    too_much = fund.refusal(path, amounts={"RATES": "100000000.01"}, contribution="BRAVO")
    assert "At most EUR 100,000,000.00" in too_much

    fund.done(path, amounts={"RATES": "100000000"}, contribution="BRAVO")

    assert deliver_and_realise(case) == {"BRAVO": 100, "CCP": 100}
    assert fund.faults() == []


def test_one_cap_for_a_whole_contribution_is_shared_by_all_groups():
    groups = [group("RATES", 400 * M), group("FX", 400 * M), group("EQUITY", relevant=False)]
    alfa = contribution("ALFA", RATES=M, EQUITY=9 * M)
    case = fund.opened(builders.case(groups, [alfa], rules=Rules(cap_scope=CapScope.CONTRIBUTION)))
    path = f"cases/{case.id}/assessments/"
    assert sum(Decimal(each) for (each,) in fund.rows(path, "suggested")) == 20 * M
    both = {"FX": str(15 * M), "RATES": str(6 * M)}
    assert "At most EUR 5,000,000.00" in fund.refusal(path, amounts=both)
    fund.done(path, amounts=both | {"RATES": str(5 * M)})
    assert demanded() == {("ALFA", "FX"): 15, ("ALFA", "RATES"): 5}


def closed_with_isa_direct_members():
    source = fund.sample(100)
    funds = [contribution(name, member="ALFA", isa_direct=True, RATES=M) for name in ("P1", "P2")]
    case = fund.opened(replace(source, contributions=(*source.contributions, *funds)), days_ago=1)
    fund.realise(case)
    fund.done(f"cases/{case.id}/close/", liquidated_on=str(today()))
    return case


@pytest.mark.parametrize(("leavers", "called"), [(["P1"], ["P1", "P2"]), (["P1", "P2"], [])])
def test_an_agent_is_excused_only_when_all_its_isa_direct_members_have_left(leavers, called):
    case = closed_with_isa_direct_members()
    Firm.objects.filter(id__in=leavers).update(licences_ended_on=today() - timedelta(days=1))
    fund.done(f"cases/{case.id}/replenish/")
    found = [each for (each,) in fund.rows("fund/replenishments/", "contribution")]
    assert found == ["ALFA", "BRAVO", *called]


def test_a_member_that_defaults_after_the_call_is_no_longer_called():
    case, bravo = closed_with_isa_direct_members(), make.person("BRAVO")
    fund.done(f"cases/{case.id}/replenish/")
    assert "to replenish" in todo(bravo)[0].text
    fund.default_of("BRAVO", {"RATES": M})
    assert fund.rows("fund/replenishments/", "outstanding", person=bravo) == [("0.00",)]
    assert todo(bravo) == []


@pytest.mark.parametrize("step", ["penalties", "realise"])
def test_a_paid_penalty_that_a_residual_settlement_clears_is_refunded(step):
    case = fund.opened(fund.sample(50))
    sale = builders.auction(builders.bid("ALFA", 0), units=3, duties={"ALFA": 1, "BRAVO": 2})
    auction = fund.auction_in(case, sale)
    fund.done(f"auctions/{auction.id}/penalties/", amounts={"BRAVO": "5000000"})
    [(penalty,)] = fund.rows("fund/penalties/", "id")
    fund.done(f"fund/penalties/{penalty}/payment/")
    fund.realise(case)
    taken = {"units": 2, "units_taken": 2, "price": 0, "answer": "accepted"}
    auction.offers.create(firm_id="BRAVO", round=1, expires_at=auction.expires_at, **taken)
    assert fund.get(f"cases/{case.id}/file/")["dedicated_amount"] == "20000000.00"

    if step == "penalties":
        fund.done(f"auctions/{auction.id}/penalties/")
        assert fund.faults() == []
    fund.realise(case)

    assert fund.rows("fund/penalties/", "refunded_on") == [(str(today()),)]
    assert (
        "refunded the EUR 5,000,000.00"
        in Notice.objects.filter(kind="fund.penalty").latest("sent_at").body
    )
    assert fund.get("fund/own-resources/")["dedicated_amount"] == "0.00"
    assert sum(fund.balances().values()) == 140 * M
    assert fund.faults() == []
