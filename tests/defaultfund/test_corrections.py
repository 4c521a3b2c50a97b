"""Each kind of mistake, put right. In `sample(120)`, ALFA pays 60m and BRAVO 30m."""

from dataclasses import replace
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction
from django.urls import reverse

from core.render.formatting import today
from defaultfund.models import Correction, Penalty, Transaction
from defaultfund.operations.unwinding import unwind
from defaultfund.queries.todo import todo
from participants.models import Firm, Notice
from tests.rulebook import builders
from tests.rulebook.builders import contribution, worked
from tests.support import fund, make
from tests.support.fund import M
from tests.support.tampering import tamper

pytestmark = pytest.mark.usefixtures("db")

WHY = {"reason": "The bank's statement says otherwise."}


@pytest.fixture(autouse=True)
def verified(db):
    yield
    assert fund.faults() == []


def realised(loss, **fields):
    case = fund.opened(fund.sample(loss, **fields))
    fund.realise(case)
    return case


def latest(movement):
    booked = Transaction.objects.filter(movement=movement).latest("recorded_at")
    return f"fund/ledger/{booked.id}/corrections/"


def charged(case, member):
    return Decimal(fund.get(f"cases/{case.id}/statements/{member}/")["charged"]) / M


def owed(person=None):
    return fund.rows("fund/debts/", "account", "contribution", "amount", person=person)


def exhibits(answer):
    proposal = fund.get(f"approvals/{answer.json()['approval']}/")
    found = proposal["proposal"]["exhibits"] + proposal["briefing"]["exhibits"]
    return {each["title"]: each["rows"] for each in found}


def deliver(case, contribution, millions):
    amounts = {"RATES": str(millions * M)}
    fund.done(f"cases/{case.id}/assessments/", amounts=amounts, contribution=contribution)
    demands = fund.rows("fund/demands/?show=outstanding", "id")
    fund.done(f"cases/{case.id}/deliveries/", deliveries=[{"demand": d} for (d,) in demands])


def test_a_payment_corrected_after_realisation_changes_the_charge_and_the_statements():
    case = realised(120)
    answer = fund.post("fund/contributions/BRAVO/corrections/", amount="30000000", **WHY)
    assert exhibits(answer)["What each bears in the default of Def Example Bank"] == [
        ["ALFA", "60,000,000.00", "75,000,000.00", "15,000,000.00 more"],
        ["BRAVO", "30,000,000.00", "15,000,000.00", "15,000,000.00 less"],
    ]
    assert not Correction.objects.exists()
    make.approve_pending()
    assert owed() == [("contribution", "BRAVO", "10000000.00")]
    assert any("calls for a new realisation" in each.text for each in todo(make.staff()))
    assert "Realise the fund first" in fund.refusal(f"cases/{case.id}/recoveries/", amount="1")

    fund.realise(case)

    assert (charged(case, "ALFA"), charged(case, "BRAVO")) == (75, 15)
    assert (fund.balances(), owed()) == ({"ALFA": 35 * M, "BRAVO": 5 * M, "DEF": 0}, [])
    alfa, bravo = (fund.get(f"cases/{case.id}/statements/{each}/") for each in ("ALFA", "BRAVO"))
    assert [(each["before"], each["after"]) for each in alfa["changes"]] == [
        ("60000000.00", "75000000.00")
    ]
    assert alfa["causes"] == ["An entry in the fund's ledger was corrected."]
    assert WHY["reason"] in bravo["causes"][0]
    notice = Notice.objects.filter(firm="ALFA", kind="fund.statement").latest("sent_at")
    assert "EUR 15,000,000.00 more than in its last statement" in notice.body


def test_a_payment_is_corrected_although_all_of_it_was_used_and_replenished():
    case = realised(200)
    fund.done("fund/contributions/BRAVO/payments/", amount="20000000")
    fund.done("fund/contributions/BRAVO/corrections/", amount="50000000", **WHY)
    assert owed(make.person("BRAVO")) == [("contribution", "BRAVO", "30000000.00")]
    assert owed(make.person("ALFA")) == []
    assert "Owes 30,000,000.00" in fund.words(make.person("BRAVO"), reverse("fund"))

    fund.realise(case)

    assert (charged(case, "BRAVO"), fund.balances()["BRAVO"]) == (0, 20 * M)


def test_a_replenishment_booked_in_error_leaves_the_realisation_alone():
    case = realised(120)
    fund.done("fund/contributions/BRAVO/payments/", amount="7000000")
    fund.done("fund/contributions/BRAVO/corrections/", amount="7000000", **WHY)
    assert "has been realised, and the loss is covered" in fund.words(
        make.staff(), reverse("fund_case", args=[case.id])
    )


@pytest.mark.parametrize("in_one_step", [True, False])
def test_a_payment_on_the_wrong_firm_goes_to_the_right_one_as_of_its_first_booking(in_one_step):
    source = fund.sample(120)
    *others, bravo = source.contributions
    case = fund.opened(replace(source, contributions=(*others, replace(bravo, paid=20 * M))))
    payment = {"amount": "30000000", "reference": "BANK-7"}
    fund.done("fund/contributions/ALFA/payments/", **payment)
    fund.realise(case)
    assert "in the ledger already" in fund.refusal("fund/contributions/BRAVO/payments/", **payment)

    if in_one_step:
        fund.done(latest("payment"), amount="30000000", right_contribution="BRAVO", **WHY)
    else:
        fund.done("fund/contributions/ALFA/corrections/", amount="30000000", **WHY)
        fund.done("fund/contributions/BRAVO/payments/", **payment)
    fund.realise(case)

    assert (charged(case, "ALFA"), charged(case, "BRAVO")) == (60, 30)
    assert fund.balances() == {"ALFA": 50 * M, "BRAVO": 20 * M, "DEF": 0}
    assert "in the ledger already" in fund.refusal("fund/contributions/BRAVO/payments/", **payment)


def test_a_delivery_that_never_arrived_is_outstanding_again_and_what_was_paid_back_is_owed():
    case = fund.opened(fund.sample(200))
    deliver(case, "BRAVO", 20)
    fund.realise(case)
    fund.done(f"cases/{case.id}/close/", liquidated_on=str(today()))
    fund.done(f"cases/{case.id}/pay-back/")

    fund.done(latest("delivery"), **WHY)
    fund.realise(case)

    assert fund.get(f"cases/{case.id}/outcome/")["uncovered"] == {"RATES": "10000000.00"}
    [(demand, outstanding)] = fund.rows("fund/demands/", "id", "outstanding")
    assert (outstanding, owed()) == ("20000000.00", [])
    fund.done(f"cases/{case.id}/withdrawals/", demands=[demand], **WHY)
    assert owed() == [("further", "BRAVO", "15000000.00")]
    debt = {"account": "further", "contribution": "BRAVO"}
    path = f"cases/{case.id}/debt-payments/"
    assert "EUR 15,000,000.00 is owed" in fund.refusal(path, amount="15000000.01", **debt)
    fund.done(path, amount="15000000", **debt)
    assert owed() == []


def test_an_excess_that_never_existed_no_longer_meets_a_demand():
    case = fund.opened(fund.sample(200))
    fund.done(f"cases/{case.id}/assessments/", amounts={"RATES": "8000000"}, contribution="ALFA")
    fund.done("fund/contributions/ALFA/corrections/", amount="7000000", **WHY)
    assert fund.rows("fund/demands/", "set_off", "outstanding") == [("3000000.00", "5000000.00")]
    assert fund.balances()["ALFA"] == 100 * M


def test_a_penalty_that_never_arrived_is_due_again():
    source = worked("bid-classes")
    case = fund.opened(replace(source, auctions=()))
    auction = fund.auction_in(case, source.auctions[0])
    fund.done(f"auctions/{auction.id}/penalties/")
    [(penalty,)] = fund.rows("fund/penalties/", "id")
    fund.done(f"fund/penalties/{penalty}/payment/", reference="BANK-8")
    fund.realise(case)
    with pytest.raises(DatabaseError, match="Cannot update"):
        Penalty.objects.update(paid_on=None)

    assert "in full or not at all" in fund.refusal(latest("penalty"), amount="1", **WHY)
    fund.done(latest("penalty"), **WHY)
    assert owed() == [("dedicated", None, "2000000.00")]
    fund.realise(case)

    assert (fund.rows("fund/penalties/", "paid_on"), owed()) == ([(None,)], [])
    fund.done(f"fund/penalties/{penalty}/payment/", reference="BANK-8")


def test_a_recovery_that_never_arrived_is_owed_by_whoever_took_it_out():
    case = realised(190)
    fund.done(f"cases/{case.id}/recoveries/", amount="100000000")
    fund.done(
        "fund/requirements/", member="BRAVO", group="RATES", amount="0", effective_on="2199-01-01"
    )
    with fund.on("2199-01-02"):
        fund.done(f"cases/{case.id}/close/", liquidated_on="2199-01-01")
        fund.done("fund/contributions/BRAVO/releases/", amount="30000000")
    with fund.on("2199-01-03"):
        fund.done(latest("recovery"), **WHY)
    with fund.on("2199-01-04"):
        fund.realise(case)

        assert (charged(case, "ALFA"), charged(case, "BRAVO")) == (100, 50)
        assert owed() == [("contribution", "BRAVO", "30000000.00")]
        assert fund.get(f"cases/{case.id}/outcome/") == case.realisations.last().outcome


def test_a_wrong_requirement_is_replaced_for_the_default_that_used_it():
    case = realised(120)
    part = {"group": "RATES", "amount": "20000000"}
    refusal = fund.refusal("fund/requirements/", member="BRAVO", effective_on=str(today()), **part)
    assert "correct it instead" in refusal

    fund.done("fund/contributions/BRAVO/requirement-corrections/", on=str(today()), **part, **WHY)
    fund.realise(case)

    assert (charged(case, "ALFA"), charged(case, "BRAVO")) == (75, 15)


def test_a_closed_case_is_reopened_to_correct_an_exchange_rate():
    in_dollars = builders.auction(builders.bid("ALFA", -30 * M), currency="USD", fx=Decimal(2))
    case = fund.played(replace(fund.sample(60), auctions=(in_dollars,)))
    fund.realise(case)
    fund.done(f"cases/{case.id}/close/", liquidated_on=str(today()))
    path = f"auctions/{case.auctions.get().id}/exchange-rate/"
    assert "Re-open it first" in fund.refusal(path, fx="0.5", **WHY)

    fund.done(f"cases/{case.id}/reopen/", **WHY)
    assert "above 0" in fund.refusal(path, fx="0", **WHY)
    fund.done(path, fx="0.5", **WHY)
    fund.realise(case)
    fund.done(f"cases/{case.id}/close/", liquidated_on=str(today()))

    assert (charged(case, "ALFA"), charged(case, "BRAVO")) == (30, 15)
    assert fund.rows("fund/corrections/", "before", "after")[0] == (
        {"EUR for one USD": "2"},
        {"EUR for one USD": "0.5"},
    )


def test_a_correction_in_one_default_carries_through_to_the_next():
    source = fund.sample(120)
    charlie = contribution("CHARLIE", RATES=Decimal(0))
    first = fund.opened(replace(source, contributions=(*source.contributions, charlie)), days_ago=1)
    fund.realise(first)
    second = fund.default_of("CHARLIE", {"RATES": 500 * M})
    fund.realise(second)
    assert (charged(second, "ALFA"), charged(second, "BRAVO")) == (50, 20)

    fund.done("fund/contributions/BRAVO/corrections/", amount="30000000", **WHY)
    fund.realise(first)
    fund.realise(second)

    assert (charged(first, "ALFA"), charged(first, "BRAVO")) == (75, 15)
    assert (charged(second, "ALFA"), charged(second, "BRAVO")) == (35, 5)
    assert (fund.balances()["ALFA"], fund.balances()["BRAVO"], owed()) == (0, 0, [])


def test_an_indemnity_recorded_in_error_is_withdrawn():
    case = fund.opened(replace(worked("indemnity"), indemnity=None))
    right = fund.get(f"cases/{case.id}/outcome/")
    fund.done(f"cases/{case.id}/indemnity/", group="REPO", amount="20000000")
    fund.realise(case)
    fund.done(f"cases/{case.id}/indemnity/withdrawal/", **WHY)
    fund.realise(case)
    assert (case.realisations.last().outcome, owed()) == (right, [])


def test_a_new_agent_provides_from_its_day_and_the_old_one_keeps_its_money_and_its_losses():
    source = fund.sample(46)
    pension = contribution("PENSION", member="ALFA", isa_direct=True, RATES=10 * M)
    charlie = contribution("CHARLIE", RATES=Decimal(0))
    everyone = (*source.contributions, pension, charlie)
    first = fund.opened(replace(source, contributions=everyone), days_ago=3)
    fund.realise(first)
    path, body = "fund/contributions/PENSION/transfer/", {"effective_on": str(today()), **WHY}
    assert "Change the agent" in fund.refusal(path, **body)
    Firm.objects.filter(id="PENSION").update(clearing_agent="BRAVO")
    assert "PENSION has a new Clearing Agent" in todo(make.staff())[0].text

    fund.done(path, **body)

    keys = ("contribution", "member", "requirement", "balance")
    assert fund.rows("fund/balances/", *keys, person=make.person("PENSION")) == [
        ("PENSION", "ALFA", "0.00", "9000000.00"),
        ("PENSION-BRAVO", "BRAVO", "10000000.00", "0.00"),
    ]
    assert "PENSION-BRAVO" in fund.refusal("fund/contributions/PENSION/payments/", amount="1")
    fund.done("fund/contributions/PENSION-BRAVO/payments/", amount="10000000")
    assert fund.get(f"cases/{first.id}/outcome/") == first.realisations.get().outcome
    second = fund.default_of("CHARLIE", {"RATES": 500 * M})
    entries = fund.get(f"cases/{second.id}/outcome/")["entries"]
    assert {each["payer"] for each in entries} == {"ALFA", "BRAVO", "PENSION-BRAVO", "CCP"}


def test_unwinding_a_default_gives_everyone_its_money_back():
    case = fund.opened(fund.sample(230))
    before = fund.balances(), fund.get("fund/own-resources/")
    deliver(case, "ALFA", 30)
    fund.done(f"cases/{case.id}/assessments/", amounts={"RATES": "5"}, contribution="BRAVO")
    fund.realise(case)
    fund.done(f"cases/{case.id}/recoveries/", amount="45000000")

    with transaction.atomic():
        unwind(case, Correction.objects.create(action=Correction.MIGRATED), by=make.staff())

    assert (fund.balances(), fund.get("fund/own-resources/")) == before
    assert set(fund.balances("further").values()) == {0}
    assert fund.rows("fund/demands/?show=outstanding", "id") == []


def test_what_cannot_be_corrected_says_why():
    realised(120)
    payment = latest("payment")
    assert "realise the fund again" in fund.refusal(latest("realisation"), **WHY)
    assert "Choose one line" in fund.refusal(payment, amount="5", **WHY)
    assert "no such line" in fund.refusal(payment, contribution="ZULU", **WHY)
    assert "says already" in fund.refusal(payment, contribution="BRAVO", amount="50000000", **WHY)
    elsewhere = {"contribution": "BRAVO", "amount": "5", "right_contribution": "ZULU"}
    assert "no contribution ZULU" in fund.refusal(payment, **elsewhere, **WHY)


def test_verify_fails_if_a_stored_file_disagrees_and_no_realisation_is_pending():
    case = realised(120)
    fund.done("fund/contributions/BRAVO/corrections/", amount="10000000", **WHY)
    assert fund.faults() == []

    tamper("DELETE FROM defaultfund_outdatedrealisation")

    [fault] = fund.faults()
    assert "disagrees with the books on what BRAVO had paid in" in fault
    fund.realise(case)


def test_the_approver_sees_who_changed_which_input_and_what_that_does():
    case = fund.opened(fund.sample(120))
    part = {"member": "BRAVO", "group": "RATES", "effective_on": str(today())}
    assert (
        fund.post("fund/requirements/", make.staff("mallory"), amount="0", **part).status_code
        == 204
    )
    left = {"licences_ended_on": "2020-01-01", "trades_settled_on": "2020-01-02"}
    edit = make.api(make.staff("otto")).patch("/api/v1/firms/ALFA/", left, format="json")
    assert edit.status_code == 200, edit.content

    changes = changed_inputs(fund.post(f"cases/{case.id}/realise/"), since="opened")

    before, now, who, effect = changes["Requirement of BRAVO"]
    assert (before, now) == ("RATES 50,000,000.00", "RATES 0.00")
    assert who.startswith("mallory (")
    assert effect == "ALFA: 30,000,000.00 more; BRAVO: 30,000,000.00 less"
    assert changes["Liability of ALFA"][:2] == ["Liable", "Exempt"]
    assert changes["Leaving dates of ALFA"][2].startswith("otto (")


def test_the_approver_of_a_demand_sees_only_what_changed_since_the_last_realisation():
    case = fund.opened(fund.sample(120))
    fund.done("fund/contributions/BRAVO/payments/", amount="1")
    fund.realise(case)
    fund.done("fund/contributions/ALFA/corrections/", amount="30000000", **WHY)
    answer = fund.post(f"cases/{case.id}/assessments/", amounts={"RATES": "1"})
    [(what, (_, now, who, _))] = changed_inputs(answer, since="last realised").items()
    assert (what, now) == ("Balance of ALFA", "80,000,000.00")
    assert who.startswith("olga, approved by otto (")


def changed_inputs(answer, *, since):
    title = f"Changes since the case was {since}"
    [rows] = [rows for each, rows in exhibits(answer).items() if each.startswith(title)]
    return {what: rest for what, *rest in rows}


def test_a_correction_dated_before_the_books_began_leaves_the_other_requirements_in_force():
    case = realised(120)
    part = {"group": "RATES", "amount": "20000000", "on": "2020-01-01"}
    fund.done("fund/contributions/BRAVO/requirement-corrections/", **part, **WHY)
    fund.realise(case)
    assert (charged(case, "ALFA"), charged(case, "BRAVO")) == (75, 15)
