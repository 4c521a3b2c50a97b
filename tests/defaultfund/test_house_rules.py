import re
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from auctions.operations.cases import open_case
from core import house
from core.render.formatting import today
from rulebook.parameters import INITIAL_HOUSE_RULES
from tests.rulebook import builders
from tests.rulebook.builders import worked, worked_json
from tests.support import fund, make
from tests.support.fund import M

pytestmark = pytest.mark.usefixtures("db")

WHY = {"reason": "The board's decision."}


def change(days=0, **rules):
    on = str(today() + timedelta(days=days))
    return {"effective_on": on, "rules": rules, **WHY}


def opened(firm_id, days_ago=0):
    figures = {make.group().id: (M, Decimal(0))}
    on = today() - timedelta(days=days_ago)
    return open_case(
        defaulter=make.firm(firm_id), defaulted_on=on, figures=figures, by=make.staff()
    )


def test_each_parameter_has_its_own_dates_and_a_case_keeps_the_rules_of_its_day():
    fund.done("fund/rules/", **change(5, penalty_cap="1"))
    before = opened("ALFA")
    fund.done("fund/rules/", **change(-1, liability_cap="2.5", capped_period_days=30))
    earlier, after = opened("BRAVO", days_ago=2), opened("CHARLIE")

    assert before.rules == earlier.rules == INITIAL_HOUSE_RULES
    rules = fund.get(f"cases/{after.id}/file/")["rules"]
    assert rules == fund.get("fund/rules/")
    assert (rules["liability_cap"], rules["penalty_cap"]) == ("2.5", "5000000.00")
    assert (rules["repayment"], rules["bonds_remedy"]) == ("listed_first", True)
    later = fund.get(f"fund/rules/?on={today() + timedelta(days=5)}")
    assert (later["liability_cap"], later["penalty_cap"]) == ("2.5", "1.00")

    fund.done(f"cases/{before.id}/rules-correction/", **WHY)
    before.refresh_from_db()
    assert before.rules == after.rules


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"currency": "EUO"}, "ISO 4217"),
        ({"medium_gap": "0.4"}, "below the limit of a sufficient bid"),
        ({"capped_period_days": 0}, "1 to 260"),
        ({"liability_cap": "2.0"}, "already"),
        ({"sufficient_gap": "1.3"}, "conflicts with the change from"),
    ],
)
def test_rules_that_cannot_work_are_refused(rules, cause):
    fund.done("fund/rules/", **change(9, medium_gap="1.2"))
    assert cause in fund.refusal("fund/rules/", **change(**rules))


def test_the_form_proposes_only_what_was_changed():
    pages = make.pages(make.staff())
    form = pages.get(reverse("house_rules_change")).context["form"]
    typed = {field.name: field.value() for field in form} | WHY
    typed |= {"bonds_remedy": "False", "penalty_cap": "6,000,000"}
    pages.post(reverse("house_rules_change"), typed)
    make.approve_pending()
    changed = replace(INITIAL_HOUSE_RULES, bonds_remedy=False, penalty_cap=6 * M)
    assert house.rules_on(today()) == changed
    assert "Highest penalty: EUR 6,000,000.00" in fund.words(make.auditor(), reverse("house_rules"))


def test_the_currency_is_fixed_once_the_ledger_has_a_line():
    fund.done("fund/rules/", **change(currency="CHF"))
    own = {"dedicated_amount": "5", "ssitg": "0", "further_dedicated_left": "300000000"}
    fund.done("fund/own-resources/", **own)
    assert "currency is fixed" in fund.refusal("fund/rules/", **change(currency="USD"))
    assert "CHF 5.00" in fund.words(make.staff(), reverse("fund"))


def test_the_ledger_allows_a_larger_further_dedicated_amount():
    rules = replace(INITIAL_HOUSE_RULES, further_dedicated=900 * M)
    source = fund.sample(1200, rules=rules)
    contributions = [
        replace(each, further={} if each.id == "DEF" else {"RATES": 2 * each.requirement["RATES"]})
        for each in source.contributions
    ]
    fund.done("fund/rules/", **change(further_dedicated="900000000"))
    fund.realise(fund.opened(replace(source, contributions=tuple(contributions))))
    assert fund.get("fund/own-resources/")["further_dedicated_left"] == "142500000.00"
    assert fund.faults() == []


def test_what_if_compares_each_choice_with_the_other():
    case = fund.played(worked("house-rules"))

    def after(**body):
        return fund.post(f"cases/{case.id}/what-if/", **body).json()["after"]["outcome"]

    assert after()["repayments"] == worked_json("house-rules.expected")["repayments"]
    first = after(rules={"repayment": "reverse"})["repayments"]
    assert {"step": "further_standard", "payer": "CCP", "amount": "57500000.00"} in first
    huge = {"losses": {"RATES": "2000000000"}, "full_assessments": True}
    by_group, whole = after(**huge, rules={"cap_scope": "group"}), after(**huge)
    assert Decimal(by_group["uncovered"]["RATES"]) - Decimal(whole["uncovered"]["RATES"]) == 360 * M


def test_a_statement_comes_from_the_stored_outcome(monkeypatch):
    case = fund.opened(fund.sample(120))
    fund.realise(case)
    monkeypatch.setattr("rulebook.outcome.after_surpluses", lambda net: dict.fromkeys(net, 0))
    assert fund.get(f"cases/{case.id}/outcome/")["entries"] == []
    assert fund.get(f"cases/{case.id}/statements/ALFA/")["charged"] == "60000000.00"


def test_bidders_see_the_values_in_force():
    rules = replace(INITIAL_HOUSE_RULES, sufficient_gap=Decimal("0.25"), penalty_cap=Decimal(77))
    case = fund.opened(fund.sample(1, rules=rules))
    unbid = builders.auction(margin=M, duties={"ALFA": 1})
    url = reverse("fund_stake", args=[fund.auction_in(case, unbid, "open").id])
    page = fund.words(make.person("ALFA"), url)
    assert re.search("sufficient up to 0.25 . margin", page)
    assert "You pay EUR 77.00" in page


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"currency": "JPY"}, "Enter the EUR that one JPY is worth"),
        ({"currency": "EUR", "fx": "2"}, "The rate of EUR is 1"),
        ({"currency": "ABC", "fx": "2"}, "ISO 4217"),
    ],
)
def test_an_auction_needs_a_real_currency_and_its_rate(terms, cause):
    case = opened("DEF")
    draft = {"group": "RATES", "kind": "dm", "expires_at": "2199-01-01T00:00:00Z"}
    assert cause in fund.refusal(f"cases/{case.id}/auctions/", **draft, **terms)
    auction = fund.post(f"cases/{case.id}/auctions/", **draft).json()["id"]
    edit = make.api(make.staff()).patch(f"/api/v1/auctions/{auction}/", terms, format="json")
    assert cause in edit.json()["message"]


@pytest.mark.parametrize(
    ("path", "table"),
    [
        ("fund/uploads/requirements/", "Requirement\nALFA,RATES,EUO,5"),
        ("uploads/activity/", "Trades,Notional,Margin\nALFA,RATES,EUO,5,5,5"),
    ],
)
def test_an_upload_with_a_currency_outside_iso_4217_is_refused(path, table):
    make.firm("ALFA")
    file = SimpleUploadedFile("a.csv", f"Member ID,Liquidation Group,Currency,{table}\n".encode())
    answer = make.api(make.staff()).post(f"/api/v1/{path}", {"file": file}, format="multipart")
    assert "Row 2, Currency: “EUO” is not an ISO 4217" in answer.json()["message"]


def test_a_firm_clears_only_real_currencies():
    make.firm("ALFA")
    body = {"currencies": ["USD", "EUO"]}
    answer = make.api(make.staff()).patch("/api/v1/firms/ALFA/", body, format="json")
    assert "ISO 4217" in answer.json()["message"]
