from dataclasses import replace
from decimal import Decimal

import pytest

from defaultfund.queries import ledger
from defaultfund.queries.todo import todo
from participants.models import CalendarDay, Firm, Notice
from tests.rulebook.builders import contribution, worked
from tests.support import fund, make
from tests.support.fund import M

pytestmark = pytest.mark.usefixtures("db")


def assess(case, millions, **body):
    fund.done(f"cases/{case.id}/assessments/", amounts={"RATES": str(millions * M)}, **body)


def deliver_all(case):
    owed = fund.rows(f"fund/demands/?case={case.id}&show=outstanding", "id")
    fund.done(f"cases/{case.id}/deliveries/", deliveries=[{"demand": id_} for (id_,) in owed])


def paid(case, step):
    entries = fund.get(f"cases/{case.id}/outcome/")["entries"]
    return {e["payer"]: Decimal(e["amount"]) / M for e in entries if e["step"] == step}


def periods(person=None):
    return fund.rows("fund/capped-periods/", "start", "end", person=person)


def test_a_demand_is_set_against_an_excess_falls_due_and_is_delivered():
    with fund.on("2026-04-02"):  # The Thursday before Easter.
        case = fund.opened(fund.sample(250))
        fund.realise(case)
        assert fund.rows(f"cases/{case.id}/assessments/", "suggested") == [("30000000.00",)]
        assess(case, 30)
        assert fund.rows(f"cases/{case.id}/assessments/", "suggested") == [("0.00",)]
    keys = ("contribution", "amount", "set_off", "outstanding", "due_on")
    assert fund.rows("fund/demands/", *keys) == [
        ("ALFA", "20000000.00", "10000000.00", "10000000.00", "2026-04-07"),
        ("BRAVO", "10000000.00", "0.00", "10000000.00", "2026-04-07"),
    ]
    notice = Notice.objects.get(kind="fund.assessment", firm="ALFA")
    assert "Your firm pays EUR 10,000,000.00 by 7 Apr 2026" in notice.body
    [(bravos,)] = fund.rows("fund/demands/", "id", person=make.person("BRAVO"))
    assert todo(make.person("BRAVO"))[0].text == "Pay EUR 10,000,000.00 as a further contribution."

    path = f"cases/{case.id}/deliveries/"
    with fund.on("2026-04-07"):
        assert fund.rows("fund/demands/?show=overdue", "id") == []
        fund.done(path, deliveries=[{"demand": bravos, "amount": "4000000"}])
    with fund.on("2026-04-08"):
        late = fund.rows("fund/demands/?show=overdue", "contribution", "outstanding")
        assert late == [("ALFA", "10000000.00"), ("BRAVO", "6000000.00")]
        too_much = fund.refusal(path, deliveries=[{"demand": bravos, "amount": "6000000.01"}])
        assert "EUR 6,000,000.00 is outstanding" in too_much
        deliver_all(case)
        fund.realise(case)

    assert paid(case, "further_standard") == {"ALFA": 20, "BRAVO": 10, "CCP": 30}
    keys = ("uncovered", "delivered", "headroom")
    assert fund.rows(f"cases/{case.id}/assessments/", *keys) == [
        ("0.00", "30000000.00", "270000000.00")
    ]
    assert fund.get("fund/own-resources/")["further_dedicated_left"] == "270000000.00"
    assert set(fund.balances().values()) == set(fund.balances("further").values()) == {0}
    assert fund.faults() == []


def test_a_demand_over_the_cap_is_refused_with_the_rule_and_the_figure():
    case = fund.opened(fund.sample(900))
    assess(case, 240)
    path = f"cases/{case.id}/assessments/"
    message = fund.refusal(path, amounts={"RATES": "60000000.01"})
    assert "(FCM Default Rules 3.3.1). At most EUR 60,000,000.00 can still be demanded" in message
    one = fund.refusal(path, amounts={"RATES": "20000000.01"}, contribution="BRAVO")
    assert "At most EUR 20,000,000.00" in one
    assert "not liable" in fund.refusal(path, amounts={"RATES": "1"}, contribution="DEF")
    assert "no positions in FX" in fund.refusal(path, amounts={"FX": "1"})
    assess(case, 60)


def test_a_demand_outside_the_capped_period_is_refused_unless_an_override_lengthens_it():
    with fund.on("2026-03-02"):
        case = fund.opened(fund.sample(250))
    with fund.on("2026-03-30"):
        message = fund.refusal(f"cases/{case.id}/assessments/", amounts={"RATES": "1"})
        assert "runs from 2026-03-02 to 2026-03-27" in message
        assert "FCM Default Rules 3.3.1" in message
        CalendarDay.objects.create(day="2026-03-10", is_business_day=False)
        assess(case, 1)


def test_a_withdrawn_demand_is_no_longer_owed_and_frees_the_cap():
    case, keys = fund.opened(fund.sample(250)), ("demanded", "outstanding", "headroom")
    assess(case, 30)
    [(demand,)] = fund.rows("fund/demands/", "id", person=make.person("BRAVO"))
    fund.done(f"cases/{case.id}/deliveries/", deliveries=[{"demand": demand, "amount": "4000000"}])
    page = make.pages(make.staff()).post(
        f"/cases/{case.id}/fund/withdrawals/?contribution=BRAVO", {"reason": "Needless"}
    )
    make.pages(make.staff("otto")).post(f"{page.url}approve/")

    assert fund.rows(f"cases/{case.id}/assessments/", *keys) == [
        ("24000000.00", "10000000.00", "276000000.00")
    ]
    assert todo(make.person("BRAVO")) == []
    assert "EUR 6,000,000.00" in Notice.objects.get(kind="fund.demand_withdrawn").body
    again = fund.refusal(f"cases/{case.id}/withdrawals/", demands=[demand], reason="Twice")
    assert "outstanding demands" in again
    late = fund.refusal(f"cases/{case.id}/deliveries/", deliveries=[{"demand": demand}])
    assert "Nothing is outstanding" in late
    assert fund.faults() == []


def test_what_a_later_defaulter_owes_is_not_counted_on_to_close_the_gap():
    case = fund.opened(fund.sample(250))
    fund.realise(case)
    assess(case, 30)
    fund.default_of("BRAVO", {"RATES": 0})
    # 35m is uncovered, and each euro now brings 1.50 of the house's. That takes 14m; ALFA owes 10m.
    assert fund.rows(f"cases/{case.id}/assessments/", "suggested") == [("4000000.00",)]


def test_a_recovery_beyond_a_corrected_loss_is_paid_back_and_a_closed_loss_is_final():
    case = fund.opened(fund.sample(50))
    fund.realise(case)
    fund.done(f"cases/{case.id}/recoveries/", amount=str(40 * M))
    lower = {"groups": [{"id": "RATES", "loss": str(45 * M), "collateral": "0"}], "reason": "Less"}
    fund.done(f"cases/{case.id}/figures/", **lower)
    fund.realise(case)
    fund.done(f"cases/{case.id}/close/", liquidated_on=str(case.defaulted_on))
    assert sum(ledger.spare(case).values()) == 5 * M
    fund.done(f"cases/{case.id}/pay-back/")
    assert (ledger.spare(case), fund.faults()) == ({}, [])
    lower["groups"][0]["loss"] = "1"
    assert "was completed" in fund.refusal(f"cases/{case.id}/figures/", **lower)


def test_a_firm_that_left_before_the_period_is_exempt():
    case = fund.opened(fund.sample(250))
    Firm.objects.filter(id="BRAVO").update(
        licences_ended_on="2020-01-01", trades_settled_on="2020-02-01"
    )
    assess(case, 30)
    assert fund.rows("fund/demands/", "contribution", "amount") == [("ALFA", "30000000.00")]


def test_further_defaults_extend_the_period_to_three_months_at_most():
    days = ("2026-03-02", "2026-03-27", "2026-04-24", "2026-05-20")
    with fund.on(days[0]):
        fund.opened(fund.sample(0))
    ends = []
    for n, day in enumerate(days[1:]):
        with fund.on(day):
            fund.default_of(make.firm(f"LATER{n}").id, {"RATES": 0})
        ends += periods()
    assert ends == [("2026-03-02", end) for end in ("2026-04-27", "2026-05-22", "2026-06-01")]
    assert fund.rows("fund/capped-periods/", "cases", person=make.person("ALFA")) == [([],)]
    assert periods(make.person("OUTSIDER")) == []


@pytest.mark.parametrize(("loss", "end"), [(0, "2026-03-05"), (50, "2026-03-27")])
def test_closing_ends_the_period_early_only_if_the_fund_was_not_used(loss, end):
    with fund.on("2026-03-02"):
        case = fund.opened(fund.sample(loss))
    with fund.on("2026-03-05"):
        path = f"cases/{case.id}/close/"
        if loss:
            assert "Realise the fund first" in fund.refusal(path, liquidated_on="2026-03-04")
            fund.realise(case)
        fund.done(path, liquidated_on="2026-03-04")
        assert "was closed on 5 Mar 2026" in fund.refusal(path, liquidated_on="2026-03-04")
    assert periods() == [("2026-03-02", end)]


def test_a_recovery_repays_in_reverse_order_and_never_more_than_was_paid():
    case = fund.opened(fund.sample(250))
    path = f"cases/{case.id}/recoveries/"
    assess(case, 30)
    deliver_all(case)
    assert "Realise the fund first" in fund.refusal(path, amount="1")
    fund.realise(case)
    message = fund.refusal(path, amount="240000000.01")
    assert "At most EUR 240,000,000.00 can still be repaid (FCM Default Rules 3.2.3)" in message

    fund.done(path, amount="85000000")

    assert fund.balances() == {"ALFA": 10 * M, "BRAVO": 5 * M, "DEF": 0}
    assert fund.get("fund/own-resources/") == {
        "dedicated_amount": "0.00",
        "ssitg": "10000000.00",
        "further_dedicated_left": "300000000.00",
    }
    statement = fund.get(f"cases/{case.id}/statements/ALFA/", make.person("ALFA"))
    assert (statement["charged"], statement["repaid"]) == ("120000000.00", "30000000.00")

    assert "Close the process first" in fund.refusal(f"cases/{case.id}/pay-back/")
    fund.done(f"cases/{case.id}/close/", liquidated_on=str(case.defaulted_on))
    assert fund.balances("further") == {"ALFA": 20 * M, "BRAVO": 10 * M, "DEF": 0}
    fund.done(f"cases/{case.id}/pay-back/")
    assert set(fund.balances("further").values()) == {0}

    fund.done(path, amount="155000000")
    assert fund.balances() == {"ALFA": 100 * M, "BRAVO": 50 * M, "DEF": 0}
    assert "At most EUR 0.00" in fund.refusal(path, amount="0.01")
    assert fund.faults() == []


def test_survivors_replenish_when_the_last_position_is_gone_and_a_leaver_does_not():
    with fund.on("2026-03-02"):
        case = fund.opened(fund.sample(120))
        fund.realise(case)
    Firm.objects.filter(id="BRAVO").update(
        licences_ended_on="2026-03-10", trades_settled_on="2026-03-20"
    )
    path, keys = f"cases/{case.id}/replenish/", ("contribution", "outstanding", "due_on")
    with fund.on("2026-04-15"):
        assert "Close the process" in fund.refusal(path)
        fund.done(f"cases/{case.id}/close/", liquidated_on="2026-04-14")
        fund.done(path)
        assert fund.rows("fund/replenishments/", *keys) == [("ALFA", "50000000.00", "2026-04-14")]
        assert fund.rows("fund/replenishments/", "amount", person=make.person("BRAVO")) == []
        fund.done("fund/contributions/ALFA/payments/", amount="20000000")
        late = fund.rows("fund/replenishments/", "outstanding", "is_overdue")
        assert late == [("30000000.00", True)]


def test_money_that_refills_the_fund_does_not_pay_for_the_default_that_emptied_it():
    case = fund.opened(fund.sample(250))
    fund.realise(case)
    before = fund.get(f"cases/{case.id}/outcome/")
    fund.done("fund/contributions/BRAVO/payments/", amount="50000000")
    assert fund.get(f"cases/{case.id}/outcome/") == before


def isa_direct_default(edition):
    source = worked("indemnity")
    return fund.opened(replace(source, edition=edition, indemnity=None))


def test_an_indemnity_ends_the_waterfall_and_gives_back_what_later_steps_had_taken():
    case = isa_direct_default("2026-02-02")
    fund.realise(case)
    assert fund.balances()["BRAVO"] < 10 * M

    fund.done(f"cases/{case.id}/indemnity/", group="REPO", amount="20000000")
    fund.realise(case)

    assert paid(case, "indemnity") == {"PENSION": 20}
    assert fund.get(f"cases/{case.id}/outcome/")["uncovered"]["REPO"] == "6000000.00"
    assert fund.balances() == {"ALFA": 40 * M, "BRAVO": 10 * M, "PENSION": 0}
    message = fund.refusal(f"cases/{case.id}/assessments/", amounts={"REPO": "1"})
    assert "An indemnity ends the waterfall" in message
    assert fund.faults() == []


def test_no_survivor_pays_for_an_indemnified_member_whose_agent_has_paid_nothing_yet():
    case = isa_direct_default("2023-07-03")
    Firm.objects.filter(id="PENSION").update(indemnified=True)
    assert "Record the indemnity" in fund.refusal(f"cases/{case.id}/realise/")
    demand = {"amounts": {"REPO": "1"}, "contribution": "PENSION"}
    assert "Record the indemnity" in fund.refusal(f"cases/{case.id}/assessments/", **demand)

    fund.done(f"cases/{case.id}/indemnity/", group="REPO", amount="0")
    fund.realise(case)

    assert fund.balances() == {"ALFA": 40 * M, "BRAVO": 10 * M, "PENSION": 0}


def test_only_the_older_editions_assess_the_agent_for_its_defaulted_member():
    case = isa_direct_default("2026-02-02")
    path = f"cases/{case.id}/assessments/"
    body = {"amounts": {"REPO": "6000000"}, "contribution": "PENSION"}
    assert "not liable" in fund.refusal(path, **body)

    case.edition = "2023-07-03"
    case.save()
    fund.done(path, **body)
    deliver_all(case)

    assert paid(case, "agent_further") == {"PENSION": 6}
    assert Notice.objects.get(kind="fund.assessment").firm_id == "ALFA"
    assert "rules out" in fund.refusal(f"cases/{case.id}/indemnity/", group="REPO", amount="1")


def test_in_an_agents_default_its_isa_direct_contributions_are_junior_and_not_assessed():
    source = fund.sample(35)
    pension = contribution("PENSION", member="DEF", isa_direct=True, RATES=8 * M)
    case = fund.opened(replace(source, contributions=(*source.contributions, pension)))
    fund.realise(case)
    assess(case, 3)

    assert paid(case, "junior") == {"PENSION": 5}
    assert fund.rows("fund/demands/", "contribution") == [("ALFA",), ("BRAVO",)]
    message = fund.refusal(f"cases/{case.id}/indemnity/", group="RATES", amount="1")
    assert "Only an ISA Direct member" in message
