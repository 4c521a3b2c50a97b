from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from participants.models import Notice
from tests.support import auctions, make, unsold
from tests.support.browsing import inspect
from unsold.models import Addressee

TOMORROW = f"{timezone.now() + timedelta(days=1):%Y-%m-%d}T17:30"


def start(page, case, tool):
    page.goto(f"/cases/{case.id}/unsold/")
    page.get_by_role("link", name=tool).click()
    page.get_by_label("Reason").fill("It has the least impact.")


def draft(page, **files):
    page.get_by_role("button", name="Start the draft").click()
    for layout, rows in files.items():
        page.get_by_role("link", name="Upload the next file").click()
        file = {"name": "sample.csv", "mimeType": "text/csv", "buffer": unsold.csv(layout, rows)}
        page.get_by_label("File").set_input_files(file)
        page.get_by_role("button", name="Check the file").click()
        page.get_by_role("button", name="Apply these changes").click()


def propose(page, to):
    page.get_by_role("button", name="Propose it").click()
    expect(page.get_by_text("Ask another operator")).to_be_visible()
    to.goto(page.url)


def take(page, second, then):
    propose(page, second)
    second.get_by_role("button", name="Approve").click()
    expect(second.get_by_text(then)).to_be_visible()


def notice_of(firm_id, tool):
    return Addressee.objects.get(firm=firm_id, measure__tool=tool).get_absolute_url()


def test_a_tear_up_goes_from_two_files_to_a_members_notice(visit, case):
    unsold.auction(case, won=["-125000"])
    page = visit(make.staff("olga"), case.get_absolute_url())
    page.get_by_role("link", name="Unsold positions").click()
    expect(page.get_by_text("A further auction must have failed first")).to_be_visible()
    inspect(page, "unsold-overview")

    start(page, case, "Tear-up")
    page.get_by_label("Termination takes effect").fill(TOMORROW)
    inspect(page, "unsold-form")
    draft(page, unit=unsold.UNIT, positions=f"{unsold.POSITIONS}\nDELTA,OWN,10Y,40")
    expect(page.get_by_role("row", name="ALFA OWN 10Y 60 15 short")).to_contain_text("187,500.00")
    inspect(page, "unsold-preview")

    second = visit(make.staff("otto"), "/approvals/")
    propose(page, second)
    expect(second.get_by_text("The clearing house pays EUR 375,000.00")).to_be_visible()
    inspect(second, "unsold-approval")
    second.get_by_role("button", name="Approve").click()
    expect(second.get_by_text("Book these shares")).to_be_visible()
    inspect(second, "unsold-approved")

    member = visit(make.person("ALFA"), Notice.objects.get(firm="ALFA").url)
    expect(member.get_by_text("You receive EUR 287,500.00 in all")).to_be_visible()
    expect(member.get_by_role("main")).not_to_contain_text("BETA")
    inspect(member, "unsold-notice")
    with member.expect_download() as download:
        member.get_by_role("link", name="Download the PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")


@pytest.mark.exhaustive
def test_the_other_four_tools_follow_one_another(visit, case):
    unsold.auction(case)
    further = auctions.published(of=case, units=4, duties={"ALFA": 1, "BETA": 1}, name="Again")
    olga, otto = (visit(make.staff(name), "/approvals/") for name in ("olga", "otto"))
    beta = visit(make.person("BETA"))

    start(olga, case, "Imposed hedging swaps")
    draft(olga, hedges="5Y,8,Five years,EUR swaps,,,,,7", margins=unsold.MARGINS)
    expect(olga.get_by_role("row", name="ALFA OWN 5Y")).to_contain_text("3 short")
    inspect(olga, "unsold-hedges")
    take(olga, otto, then="Book these shares")

    start(olga, case, "Further auction")
    olga.get_by_label("The further auction").select_option(label=further.name)
    inspect(olga, "unsold-further-form")
    draft(olga)
    take(olga, otto, then="as any other auction")
    beta.goto(notice_of("BETA", "further_auction"))
    inspect(beta, "unsold-further-notice")
    beta.get_by_role("link", name="Go to the auction").click()
    expect(beta.get_by_role("heading", level=1)).to_contain_text(further.name)
    unsold.accept(further)

    start(olga, case, "Imposed additional swaps")
    draft(olga, unit=unsold.UNIT, margins=unsold.MARGINS)
    expect(olga.get_by_role("row", name="BETA OWN 10Y")).to_contain_text("10 long")
    inspect(olga, "unsold-additional")
    take(olga, otto, then="Book these shares")

    start(olga, case, "cash settlement of Rates")
    olga.get_by_label("Deficiency").fill("2,500,000")
    olga.get_by_label("Termination takes effect").fill(TOMORROW)
    draft(olga, claims="ALFA,OWN,,,,5\nBETA,OWN,,,,9\nBETA,CLIENT,,,,-7\nGAMMA,OWN,,,,0")
    take(olga, otto, then="Suspend clearing in the group")
    inspect(otto, "unsold-group")
    beta.goto(notice_of("BETA", "group_settlement"))
    expect(beta.get_by_role("row", name="CLIENT")).to_contain_text("You receive EUR 7.00")
    inspect(beta, "unsold-group-notice")
    olga.goto(f"/cases/{case.id}/unsold/")
    expect(olga.get_by_text("No tool can be used. The whole group is settled")).to_be_visible()
    expect(olga.get_by_role("link", name="Start a draft")).to_have_count(0)
    inspect(olga, "unsold-overview-after")
