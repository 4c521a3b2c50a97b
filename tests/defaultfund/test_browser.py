from dataclasses import replace

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from tests.rulebook import builders
from tests.support import fund, make
from tests.support.browsing import inspect
from tests.support.fund import M


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name).first.click()


def press(page, name):
    page.get_by_role("button", name=name).click()


def shows(page, text):
    expect(page.get_by_role("main")).to_contain_text(text)


def approve(proposer, approver):
    """The second operator approves what the first is looking at, and both go back to its page."""
    shows(proposer, "Ask another operator to approve this.")
    approver.goto(proposer.url)
    press(approver, "Approve")
    shows(approver, "Approved:")
    proposer.goto(approver.url)


@pytest.mark.exhaustive
def test_from_an_uncovered_loss_through_assessments_to_a_recovery_and_the_statement(visit):
    unbid = builders.auction(
        builders.bid("ALFA", 0), id="EUR swaps", margin=10 * M, duties={"ALFA": 1, "BRAVO": 1}
    )
    case = fund.played(replace(fund.sample(255), auctions=(unbid,)))
    olga, otto, alfa = visit(make.staff()), visit(make.staff("otto")), visit(make.person("ALFA"))

    olga.goto(reverse("penalties", args=[case.id]))
    follow(olga, "Assess EUR swaps")
    press(olga, "Propose the penalties")
    approve(olga, otto)
    inspect(olga, "fund-penalties")
    follow(olga, "Record as paid")
    press(olga, "Record the payment")

    follow(olga, "What if")
    olga.get_by_label("Loss in Rates").fill("100,000,000")
    press(olga, "Compare")
    shows(olga, "155,000,000.00 less")
    inspect(olga, "fund-what-if")

    follow(olga, "Waterfall")
    press(olga, "Propose to realise")
    approve(olga, otto)
    shows(olga, "EUR 60,000,000.00 is still uncovered.")
    inspect(olga, "fund-waterfall")

    follow(olga, "Go to assessments")
    follow(olga, "Demand further contributions")
    expect(olga.get_by_label("Demand for Rates")).to_have_value("60,000,000.00")
    olga.get_by_label("Demand for Rates").fill("300,000,001")
    press(olga, "Propose the demands")
    shows(olga, "(FCM Default Rules 3.3.1). At most EUR 300,000,000.00 can still be demanded.")
    inspect(olga, "fund-assess")
    # BRAVO did not bid, so the first 100m fall on it alone.
    olga.get_by_label("Demand for Rates").fill("120,000,000")
    press(olga, "Propose the demands")
    approve(olga, otto)
    inspect(olga, "fund-assessments")

    shows(alfa, "Pay EUR 10,000,000.00 as a further contribution.")
    alfa.goto(reverse("fund_claims"))
    shows(alfa, "10,000,000.00 from its excess")
    inspect(alfa, "fund-claims")

    follow(olga, "Record a delivery from ALFA")
    olga.get_by_label("Reference").fill("Bank 4711")
    press(olga, "Record the delivery")
    follow(olga, "Record all these as delivered")
    shows(olga, "EUR 100,000,000.00 has arrived, for 1 demand.")
    press(olga, "Record the deliveries")
    follow(olga, "Realise the fund")
    press(olga, "Propose to realise")
    approve(olga, otto)
    shows(olga, "The fund has been realised, and the loss is covered.")

    follow(olga, "Recoveries and closing")
    follow(olga, "Record a recovery")
    olga.get_by_label("Amount recovered").fill("85,000,000")
    press(olga, "Propose the repayments")
    approve(olga, otto)
    follow(olga, "Close the process")
    press(olga, "Propose to close")
    approve(olga, otto)
    press(olga, "Propose to call for replenishment")
    approve(olga, otto)
    inspect(olga, "fund-aftermath")
    press(olga, "Propose to pay it back")
    approve(olga, otto)

    follow(alfa, "Statements")
    follow(alfa, "Default of")
    expect(alfa.locator(".tiles dd")).to_have_text(
        ["EUR 100,000,000.00", "EUR 15,000,000.00", "EUR 85,000,000.00"]
    )
    line = alfa.locator("details", has_text="Standard contributions").first
    line.locator("summary").click()
    expect(line).to_contain_text("FCM Default Rules 3.2.1 (8)")
    expect(line.locator("tbody tr").last).to_contain_text("100,000,000.00")
    assert "BRAVO" not in alfa.content()
    inspect(alfa, "fund-statement")
    assert fund.faults() == []


@pytest.mark.exhaustive
def test_staff_set_up_the_books_and_a_member_gets_its_excess_back(visit, tmp_path):
    make.firm("BRAVO")
    olga, otto = visit(make.staff(), "/fund/"), visit(make.staff("otto"))
    alfa = visit(make.person("ALFA"), "/fund/")
    file = tmp_path / "requirements.csv"
    file.write_text("Member ID,Liquidation Group,Requirement\nALFA,RATES,7000000\nBRAVO,RATES,50\n")

    follow(olga, "Upload requirements")
    press(olga, "Choose the file")
    olga.get_by_label("File").set_input_files(file)
    press(olga, "Check the file")
    press(olga, "Apply")
    inspect(olga, "fund-requirements")
    follow(olga, "ALFA")
    follow(olga, "Record a payment")
    olga.get_by_label("Amount received").fill("7,250,000.50")
    olga.get_by_label("Reference").fill("Bank 1")
    press(olga, "Record the payment")
    inspect(olga, "fund-contribution")

    alfa.reload()
    follow(alfa, "ALFA")
    follow(alfa, "Ask for a release")
    press(alfa, "Send the request")
    follow(olga, "Releases")
    inspect(olga, "fund-releases")
    olga.get_by_role("link", name="Release", exact=True).click()
    press(olga, "Propose the release")
    approve(olga, otto)
    expect(alfa.locator("tbody .badge")).to_have_text("Released")

    follow(olga, "Balances")
    follow(olga, "Set own resources")
    olga.get_by_label("Dedicated Amount, EUR", exact=True).fill("143,000,000")
    press(olga, "Propose these figures")
    approve(olga, otto)
    expect(olga.locator(".tiles dd").first).to_have_text("EUR 7,000,000.00")
    inspect(olga, "fund-balances")
    follow(alfa, "Ledger")
    expect(alfa.locator("tbody tr").first).to_contain_text("250,000.50")
    inspect(alfa, "fund-ledger")
