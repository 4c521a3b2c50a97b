from pathlib import Path

import pytest
from playwright.sync_api import expect

from auctions.models import IndependentTrade
from tests.support import committees, make
from tests.support.browsing import inspect


def press(page, name):
    control = page.get_by_role("button", name=name, exact=True)
    control.or_(page.get_by_role("link", name=name, exact=True)).click()


@pytest.mark.exhaustive
def test_a_committee_is_seated_advises_and_is_overruled_in_the_browser(visit):
    case, holder = committees.default(rates=250), committees.expert()
    draft = committees.two_way_draft(case)
    olga, otto = visit(make.staff(), "/committees/"), visit(make.staff("otto"))

    def approve():
        expect(olga.get_by_text("Ask another operator")).to_be_visible()
        otto.goto(olga.url)
        press(otto, "Approve")
        press(olga, "Go to what it concerns")

    press(olga, "Establish a committee")
    olga.get_by_label("Name").fill("Rates Committee")
    olga.get_by_label("Rates").check()
    press(olga, "Establish it")
    press(olga, "Add a seat")
    olga.get_by_label("Member").select_option("ALFA")
    olga.get_by_label("Selected on").fill(str(committees.LONG_AGO))
    olga.get_by_label("Notified on").fill(str(committees.LONG_AGO))
    press(olga, "Add the seat")
    press(olga, "Note signature")
    press(olga, "Note it")
    press(olga, "Name people")
    olga.get_by_label("Holder").select_option(str(holder.id))
    press(olga, "Propose them")
    approve()
    expect(olga.get_by_text("It can be convened.")).to_be_visible()
    inspect(olga, "committee")

    olga.goto(case.get_absolute_url())
    press(olga, "Convene a committee")
    olga.get_by_label("Committee").select_option(label="Rates Committee")
    olga.get_by_label("Agenda").fill("The spread, and whether to sell outright.")
    inspect(olga, "committee-convene")
    press(olga, "Convene it")
    press(olga, "Add a real portfolio")
    press(olga, "Add it to the papers")
    press(olga, "Add a file")
    olga.get_by_label("Title").fill("Risk report")
    report = {"name": "risk.txt", "mimeType": "text/plain", "buffer": b"Long rates"}
    olga.get_by_label("File").set_input_files(report)
    press(olga, "Add it")
    expect(olga.get_by_role("row", name="Risk report")).to_be_visible()

    alfa = visit(holder)
    press(alfa, "Open")
    inspect(alfa, "committee-join")
    press(alfa, "Join the meeting")
    with alfa.expect_download() as saved:
        press(alfa, "CSV")
    assert "7654321" in Path(saved.value.path()).read_text()
    press(alfa, "Maximum spread")
    alfa.get_by_label("Maximum spread").fill("2,500.50")
    alfa.get_by_label("The advice").fill("Twice the usual market spread.")
    press(alfa, "Record the advice")
    press(alfa, "Independent trades")
    alfa.get_by_label("It is against them").check()
    alfa.get_by_label("The advice").fill("An auction will fetch more.")
    press(alfa, "Record the advice")
    expect(olga.get_by_text("2 pieces waiting")).to_be_visible()

    otto.goto(draft.get_absolute_url())
    inspect(otto, "committee-draft")
    press(otto, "Adopt this spread")
    expect(olga.get_by_text("1 piece waiting")).to_be_visible()
    press(olga, "Decide against it")
    olga.get_by_label("Reason").fill("A firm offer lapses at noon.")
    press(olga, "Propose the decision")
    approve()
    with olga.expect_download() as saved:
        press(olga, "Notice to the supervisor (PDF)")
    assert Path(saved.value.path()).read_bytes().startswith(b"%PDF")
    inspect(olga, "committee-meeting")
    press(olga, "Note that it was sent")
    press(olga, "Note it")

    press(olga, "Trade against it")
    olga.get_by_label("What was traded").fill("All the swaps")
    olga.get_by_label("Counterparty").fill("Kilo Example Bank")
    olga.get_by_label("Pays").check()
    olga.get_by_label("Amount").fill("60")
    olga.get_by_label("Terms fixed on").fill(str(case.defaulted_on))
    press(olga, "Check and propose it")
    expect(olga.get_by_text("EUR 10.00 would fall on the survivors")).to_be_visible()
    inspect(olga, "committee-trade")
    olga.get_by_label("Amount").fill("50")
    press(olga, "Check and propose it")
    approve()
    expect(otto.get_by_text("Approved: Record an independent trade")).to_be_visible()
    assert IndependentTrade.objects.get().proceeds == -50

    expect(alfa.get_by_text("The supervisor was told")).to_be_visible()
    inspect(alfa, "committee-meeting-holder")
    olga.goto(case.get_absolute_url())
    inspect(olga, "committee-case")
