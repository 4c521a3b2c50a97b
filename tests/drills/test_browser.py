import pytest
from django.utils import timezone
from playwright.sync_api import expect

from auctions.models import Auction
from auctions.operations.bidding import Submission, place
from auctions.orders import read_order
from core.render.pdf import DRILL_MARK
from drills.lots import Format, Lot
from drills.operations.ending import End
from drills.operations.starting import Setup, start_drill
from participants.credentials import Credential
from records import approvals
from tests.support import auctions, drills, make
from tests.support.browsing import inspect

PHONE = {"viewport": {"width": 390, "height": 800}}


def press(page, name, role="button"):
    page.get_by_role(role, name=name).first.click()


@pytest.mark.exhaustive
def test_staff_set_a_drill_up_end_it_and_read_its_report(house, visit):
    drills.real_fund()
    make.group("FX")
    lots = [Lot(make.group(), Format.SINGLE)]
    setup = Setup(name="Spring", lots=lots, invited=[make.firm()], minutes=5)
    spring, invitations = start_drill(setup, by=make.staff())
    approvals.approve(approval_id=invitations.id, by=make.staff("otto"))
    make.approved(End(case_id=spring.case_id))
    olga = visit(make.staff(), "/drills/")
    inspect(olga, "drills")
    press(olga, "Start a drill", "link")
    olga.get_by_label("Name").fill("Autumn <b>drill</b>")
    olga.get_by_label("A copy of the real fund").check()
    olga.get_by_label("Alfa Example Bank").check()
    olga.get_by_label("Bravo Example Bank").check()
    press(olga, "Set up, and ask for approval")
    expect(olga.get_by_text("Choose at least one auction.")).to_be_visible()
    for format in ("Hedging", "Single-unit", "Bonds"):
        olga.get_by_label(f"{format} auction in Rates").check()
    inspect(olga, "drill-start")
    press(olga, "Set up, and ask for approval")
    expect(olga.get_by_role("heading", level=1)).to_have_text("DRILL: Autumn <b>drill</b>")
    inspect(olga, "drill-page")

    otto = visit(make.staff("otto"))
    press(otto, "Review", "link")
    press(otto, "Approve")
    expect(olga.get_by_text("The invitations are out.")).to_be_visible()
    bid = Submission(read_order(auctions.frame("-1")), Credential(make.person().id), timezone.now())
    place(Auction.objects.get(state="open", kind="dm").id, [bid])
    press(olga, "Propose to end the drill")
    olga.wait_for_url("**/approvals/**")
    otto.goto(olga.url)
    inspect(otto, "drill-ending")
    press(otto, "Approve")
    expect(otto.get_by_text("This drill is over.")).to_be_visible()

    olga.goto("/drills/")
    press(olga, "Report of Autumn", "link")
    expect(olga.get_by_text("The last drill was “Spring”")).to_be_visible()
    inspect(olga, "drill-report")
    with olga.expect_download() as download:
        press(olga, "Download as PDF", "link")
    assert "DRILL" in download.value.suggested_filename
    assert "Autumn <b>drill</b>" in drills.pdf_pages(download.value.path().read_bytes())[0]


def test_a_member_practises_on_a_phone_from_start_to_result(house, visit):
    alfa = visit(make.person("ALFA"), "/drills/", **PHONE)
    press(alfa, "Practise alone", "link")
    inspect(alfa, "practice-start")
    press(alfa, "Start the practice")
    expect(alfa.get_by_text(DRILL_MARK)).to_be_visible()
    expect(alfa.get_by_text("Connected", exact=True)).to_be_visible()
    inspect(alfa, "practice-bidding")
    ticket = alfa.locator("#ticket")
    ticket.get_by_label("receive").check()
    ticket.get_by_role("textbox").fill(str(Auction.objects.get().margin // 10))
    press(alfa, "Review the bid")
    ticket.get_by_role("checkbox").check()
    press(alfa, "Confirm")
    expect(alfa.get_by_text("The duty to bid is covered.")).to_be_visible()
    press(alfa, "End the practice")
    expect(alfa.get_by_text("your firm has done all that was asked of it")).to_be_visible()
    expect(alfa.get_by_role("cell", name="Sufficient")).to_be_visible()
    expect(alfa.get_by_role("cell", name="Never")).to_have_count(0)
    inspect(alfa, "practice-part")
