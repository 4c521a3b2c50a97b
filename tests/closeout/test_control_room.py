"""Staff's first page, during a default and with none."""

import csv
import re
from datetime import timedelta

import pytest
from django.core.cache import caches
from django.db import connection
from django.test.utils import CaptureQueriesContext
from playwright.sync_api import expect

from auctions.models import Case
from closeout import demo
from core import live
from core.render.formatting import today
from defaultfund.models import Contribution, RequirementSet
from defaultfund.operations.realisation import Realise
from records import approvals
from tests.support import fund, make
from tests.support.auctions import bid, closed, published
from tests.support.browsing import inspect

pytestmark = pytest.mark.usefixtures("db")


def first_page(query=""):
    return fund.words(make.staff(), f"/{query}")


def update(person, parts):
    revision = live.revisions([live.STAFF])[live.STAFF]
    headers = {"Live-Parts": parts, "Live-Revision": revision}
    client = make.pages(person)
    with CaptureQueriesContext(connection) as queries:
        page = client.get("/", headers=headers).content.decode()
    return page, " ".join(query["sql"] for query in queries)


def test_it_shows_where_the_default_stands():
    demo.prepare(None)
    words = first_page()
    assert "Default of Omega Example Securities" in words
    # Losses of 260, 30 and 120 million, less the defaulter's 68 and the Dedicated Amount of 143.
    assert "Loss after collateral, so far EUR 410.0m 6 auctions still to count" in words
    assert "Falls on surviving members EUR 1" in words
    assert "Defaulter's contribution 68.0m 0" in words
    assert "Clearing house's Dedicated Amount 143.0m 0" in words
    assert "EUR swaps Open 2 of 5 2 / 1" in words
    assert "Bonds, 3 ISINs Open 0 of" in words


def test_no_sealed_price_changes_anything_on_it():
    auction = published(margin="1000000")
    before, _ = update(make.staff(), "figures,fund")
    bid(auction, "ALFA", "-7654321")
    live.hint(live.STAFF)
    after, _ = update(make.staff(), "figures,fund")

    def main(page):
        return page.partition("<main")[2]

    assert main(after) == main(before)
    assert not re.search(r"7,?654|7\.7m", first_page())
    closed(auction)
    assert not re.search(r"7,?654|7\.7m", first_page())


def test_a_bid_updates_it_without_reading_the_fund_and_once_for_all_staff():
    auction = published(margin="1000000")
    bid(auction, "ALFA", "-1")
    page, sql = update(make.staff(), "overview,calls")
    assert "1 of " in page
    assert "auctions_bid" in sql
    assert "defaultfund" not in sql
    same, sql = update(make.staff("otto"), "overview,calls")
    assert "1 of " in same
    assert "auctions_" not in sql


@pytest.fixture(autouse=True)
def cache_cleared():
    caches["template_fragments"].clear()


def test_a_firm_that_was_reached_moves_down_the_list():
    demo.prepare(None)
    case, olga = Case.objects.get(), make.pages(make.staff())

    def to_call():
        return [each.firm_id for each in olga.get(f"/cases/{case.id}/calls/").context["to_call"]]

    assert to_call()[:3] == ["ALFA", "BRAVO", "CHARLIE"]
    olga.post(f"/cases/{case.id}/calls/ALFA/", {"outcome": "will_bid", "note": "<b>By 3</b>"})
    olga.post(f"/cases/{case.id}/calls/BRAVO/", {"outcome": "no_answer"})
    assert to_call()[:3] == ["CHARLIE", "BRAVO", "ALFA"]
    assert "by olga: will bid" in first_page()
    assert "&lt;b&gt;By 3" in olga.get(f"/cases/{case.id}/calls/").content.decode()
    refused = olga.post(f"/cases/{case.id}/calls/ALFA/", {"outcome": "maybe"})
    assert "outcome" in refused.context["form"].errors


def test_filtering_by_an_auction_finds_every_firm_below_its_minimum_there():
    early = published(units=9, duties={"ALFA": 1, "BRAVO": 1}, name="Early")
    later = early.expires_at + timedelta(hours=1)
    published(units=9, duties={"ALFA": 1, "CHARLIE": 1}, name="Late", expires_at=later)
    olga = make.pages(make.staff())
    for query in ("due-filter1=Late", "due-search=late"):
        text = olga.get(f"/cases/{early.case_id}/calls/?{query}&due-export=csv").text
        rows = list(csv.reader(text.splitlines()))[1:]
        found = [(member.split()[0], auctions) for member, auctions, *_ in rows]
        assert found == [("ALFA", "Early; Late"), ("CHARLIE", "Late")]


def test_the_approver_of_a_realisation_is_told_of_auctions_that_it_leaves_out():
    demo.prepare(None)
    approval = approvals.propose(Realise.of(Case.objects.get()), by=make.staff())
    page = fund.words(make.staff("otto"), approval.get_absolute_url())
    assert "This leaves out 6 auctions not yet accepted." in page


def test_an_agents_statement_says_why_it_has_another_firms_contribution():
    demo.prepare(None)
    fund.realise(case := Case.objects.get())
    alfa, echo = (
        fund.words(make.staff(), f"/cases/{case.id}/statements/{each}/")
        for each in ("ALFA", "ECHO")
    )
    assert "So these are on its statement too: FOXTROT." in alfa
    assert "As a Clearing Agent" not in echo


def test_calls_are_noted_and_listed_through_the_api_too():
    demo.prepare(None)
    api, calls = make.api(make.staff()), f"/api/v1/cases/{Case.objects.get().id}/calls/"
    assert api.get(f"{calls}due/").data["results"][0]["firm"] == "ALFA"
    assert api.post(calls, {"firm": "ALFA", "outcome": "will_bid"}).status_code == 204
    assert api.post(calls, {"firm": "NOBODY", "outcome": "will_bid"}).status_code == 400
    [noted] = api.get(calls).data["results"]
    assert (noted["firm"], noted["outcome"], noted["by"]) == ("ALFA", "will_bid", "olga")
    assert api.get(f"{calls}due/").data["results"][0]["firm"] == "BRAVO"


def test_with_no_default_it_shows_readiness():
    make.firm("ALFA", coordinator="A", coordinator_phone="1", deputy="B", deputy_phone="2")
    make.firm("BRAVO", coordinator="C")
    make.person("ALFA")
    contribution = Contribution.objects.create(id="ALFA", member_id="ALFA")
    long_ago = today() - timedelta(days=36)
    RequirementSet.objects.create(contribution=contribution, effective_on=long_ago)
    words = first_page()
    assert "No default is under way. 6 of 6 checks need attention." in words
    assert "1 of 2 Members have named a coordinator" in words
    assert "0 of 2 people have set one up" in words
    assert "over 35 days ago" in words
    RequirementSet.objects.create(contribution=contribution, effective_on=today())
    assert "5 of 6 checks" in first_page()


def test_it_follows_a_default_from_its_opening(visit):
    page = visit(make.staff())
    expect(page.get_by_role("heading", level=1)).to_have_text("Readiness")
    inspect(page, "control-room-readiness")
    auction = published(margin="1000000")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Default of")
    expect(page.locator("#overview")).to_contain_text("0 of ")
    bid(auction, "ALFA", "-1")
    expect(page.locator("#overview")).to_contain_text("1 of ")
    inspect(page, "control-room")
    page.get_by_role("link", name="Note a call").first.click()
    page.get_by_label("No answer").check()
    page.get_by_role("button", name="Note the call").click()
    expect(page.locator("#calls")).to_contain_text("by olga: no answer")


def test_an_update_keeps_what_is_being_typed_in_a_search(visit):
    for number in range(9):
        make.firm(f"F{number}")
    page = visit(make.staff())
    table = page.locator("#contact-missing-table")
    table.get_by_role("searchbox").fill("f")
    make.firm("LATE")
    live.hint(live.STAFF)
    expect(table).to_contain_text("Rows 1 to 8 of 10")
    page.keyboard.type("7\n")
    expect(table).to_contain_text("1 row")
    with page.expect_download() as download:
        table.get_by_role("link", name="CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 2
