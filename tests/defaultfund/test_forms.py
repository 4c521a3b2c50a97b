"""The forms that the browser's stories do not pass through."""

from dataclasses import replace

import pytest
from django.urls import reverse

from defaultfund.operations.ssitg import note_tool_in_use
from records import approvals
from records.models import Approval
from tests.rulebook import builders
from tests.rulebook.builders import worked
from tests.support import fund, make

pytestmark = pytest.mark.usefixtures("db")


def submit(name, *args, **fields):
    answer = make.pages(make.staff()).post(reverse(name, args=args), fields)
    assert answer.status_code == 302, answer.context["form"].errors
    for waiting in Approval.objects.filter(state="pending"):
        approvals.approve(approval_id=waiting.id, by=make.staff("otto"))


def shown(name, *args, person=None):
    return fund.words(person or make.staff(), reverse(name, args=args))


def test_staff_record_an_indemnity():
    case = fund.opened(replace(worked("indemnity"), indemnity=None))
    submit("fund_indemnity", case.id, group="REPO", amount="20,000,000")
    assert "has paid EUR 20,000,000.00 for REPO" in shown("fund_case", case.id)
    assert "nobody is assessed" in shown("assessments", case.id)


def test_staff_move_the_ssitg():
    case = fund.opened(fund.sample(50))
    assert "Move the SSITG" not in shown("fund_case", case.id)
    note_tool_in_use(case, tool="Tear-up")
    assert "Move the SSITG" in shown("fund_case", case.id)
    submit("fund_ssitg", case.id, after="junior", indicator="Losses")
    assert "follows “Junior contributions”" in shown("fund_case", case.id)


def test_staff_set_a_short_members_penalty_and_ask_what_if_it_were_paid():
    ruled = builders.auction(builders.bid("ALFA", 0), units=3, duties={"ALFA": 1, "BRAVO": 2})
    auction = fund.auction_in(fund.opened(fund.sample(50)), ruled)
    submit("penalties_assess", auction.id, amount_0="1,500.50")
    assert "Pay a penalty of EUR 1,500.50" in shown("fund_claims", person=make.person("BRAVO"))

    asked = {
        "amount_0": "50000000",
        "edition": "2026-02-02",
        "penalties_paid": f"{auction.id} BRAVO",
    }
    page, url = make.pages(make.auditor()), reverse("fund_what_if", args=[auction.case_id])
    assert "1,500.50 more" in page.post(url, asked).text
    assert "What each payer bears" not in page.post(url, asked | {"amount_0": "lots"}).text


def test_staff_set_a_requirement_correct_a_payment_and_decline_a_release():
    fund.opened(fund.sample(0))
    asked = fund.post("fund/contributions/ALFA/release-requests/", make.person(), amount="5")
    part = {"member": "ALFA", "group": "RATES", "currency": "USD", "effective_on": "2199-01-01"}
    submit("fund_requirement", amount="4", **part)
    submit("fund_correction", "ALFA", amount="10,000,000", reason="Typo")
    submit("fund_release_decline", asked.json()["id"], reason="No excess is left")

    own = shown("contribution", "ALFA", person=make.person())
    assert "Balance EUR 100,000,000.00" in own
    assert "1 Jan 2199 RATES: EUR 100,000,000.00; RATES USD: EUR 4.00" in own
    assert "Declined No excess is left" in shown("fund_releases", person=make.person())


def test_a_demand_made_after_the_list_was_shown_is_not_recorded_as_delivered():
    case = fund.opened(fund.sample(250))
    for _ in range(2):
        submit("fund_assess", case.id, amount_0="1,000,000.00", contribution="BRAVO")
    seen = {"shown": "1,000,000.00", "value_on": case.defaulted_on}
    answer = make.pages(make.staff()).post(reverse("fund_deliveries", args=[case.id]), seen)
    assert "What is outstanding has changed" in answer.text
    assert fund.balances("further")["BRAVO"] == 0
