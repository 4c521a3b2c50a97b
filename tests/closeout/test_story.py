"""Whole stories in Chromium, against every process of the real stack."""

import json
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from drills import books
from tests.support import bidding_room as room
from tests.support.browsing import inspect
from tests.support.mail import smtp_server
from tests.support.onboarding import fill, follow, press, set_up_house
from tests.support.server import closeout, running


@pytest.fixture(autouse=True)
def sample_books_in_euros(monkeypatch):
    """They would ask for the fund's currency, and this process has no database of its own."""
    monkeypatch.setattr("core.house.currency", lambda: "EUR")


def signed_in(page, login):
    page.goto("/")
    page.get_by_label("Username or e-mail").fill(login["username"])
    page.get_by_label("Password", exact=True).fill(login["password"])
    press(page, "Sign in")
    return page


def test_a_default_from_its_opening_to_the_statements(installed, new_page, tmp_path):
    with running("demo", program=[installed], cwd=tmp_path, env={"PYTHONPATH": ""}) as server:
        play_a_default(server, new_page, tmp_path)
        assert closeout("verify", "--data", server.data).returncode == 0
        assert "Traceback" not in server.log


def play_a_default(server, new_page, tmp_path):
    olga, otto = (signed_in(new_page(server.url), login) for login in server.logins["staff"])
    alfa, bravo, charlie = bidders = [
        signed_in(new_page(server.url), server.logins["firms"][firm])
        for firm in ("ALFA", "BRAVO", "CHARLIE")
    ]
    frames = []
    alfa.on("websocket", lambda socket: socket.on("framereceived", lambda f: frames.append(f)))

    room.open_case(olga, otto, "Echo Example Capital", "Fixed income", "700,000,000", "300,000,000")
    case_url = olga.url
    follow(olga, "Draft an auction")
    fill(olga, {"Name": "Echo's swaps", "Margin of the unit": "20x"})
    opens = datetime.now(ZoneInfo("Europe/Berlin")) + timedelta(hours=1)
    olga.get_by_label("Bidding opens").fill(f"{opens:%Y-%m-%dT%H:%M}")
    press(olga, "Save the draft")
    expect(olga.get_by_label("Name")).to_have_value("Echo's swaps")
    inspect(olga, "story-draft-form")
    fill(olga, {"Margin of the unit": "20,000,000"})
    press(olga, "Save the draft")
    room.upload_portfolio(olga, books.swaps())
    expect(olga.get_by_role("cell", name="SWP-00001")).to_be_visible()
    inspect(olga, "story-draft")
    press(olga, "Ask for approval to publish")
    room.approve(olga, otto)

    for page in bidders:
        page.locator("#overview").get_by_role("link", name="Echo's swaps").click()
        expect(room.state_of(page)).to_have_text("Published")
    room.bring_forward(olga, otto, "commences_at")
    with alfa.expect_download() as download:
        follow(alfa, "Download as uploaded")
    assert download.value.path().read_bytes() == books.swaps()

    room.quote(alfa.locator("#ticket"), "I receive", "30,000,000")
    room.review(alfa)
    expect(alfa.locator("#ticket")).to_contain_text("Thirty million EUR")
    inspect(alfa, "story-confirm")
    room.confirm(alfa)
    assert any('"receipt"' in frame for frame in frames)
    expect(alfa.locator("#head")).to_contain_text("The duty to bid is covered")
    inspect(alfa, "story-receipt")
    room.bid(bravo, "I receive", "46,000,000")
    room.bid(charlie, "I receive", "65,000,000")
    expect(olga.locator("#head")).to_contain_text("1 Member is still below the minimum")
    expect(olga.get_by_role("row", name="ALFA")).to_contain_text("Connected")
    expect(olga.locator("main")).not_to_contain_text("30,000,000")
    inspect(olga, "story-coverage")

    room.bring_forward(olga, otto, "expires_at")
    expect(room.state_of(olga)).to_have_text("Closed")
    expect(olga.locator("#ranking svg")).to_contain_text("Medium: up to 1.5")
    expect(olga.locator("#fund").get_by_role("row", name="DELTA").first).to_contain_text("No bid")
    inspect(olga, "story-ranking")
    press(olga, "Ask for approval to accept")
    room.approve(olga, otto)
    expect(alfa.locator("#result")).to_contain_text("You receive EUR 30,000,000.00")
    expect(bravo.locator("#result")).to_contain_text("Medium")
    expect(charlie.locator("#result")).to_contain_text("Insufficient")
    expect(bravo.locator("main")).not_to_contain_text("30,000,000")
    inspect(bravo, "story-result")

    olga.goto("/")
    follow(olga, "Waterfall")
    press(olga, "Propose to realise")
    room.approve(olga, otto)
    expect(olga.locator("main")).to_contain_text("The fund has been realised")
    inspect(olga, "story-waterfall")
    bravo.goto(f"{case_url}statements/BRAVO/")
    expect(bravo.locator("main")).to_contain_text("3/10")
    inspect(bravo, "story-statement")

    api = case_url.replace("/cases/", "/api/v1/cases/")
    (tmp_path / "case.json").write_bytes(olga.request.get(f"{api}file/").body())
    replayed = closeout("replay", tmp_path / "case.json", "--json").stdout
    assert json.loads(replayed) == olga.request.get(f"{api}outcome/").json()


@pytest.mark.exhaustive
def test_from_an_empty_installation_to_a_clients_winning_bid(new_page):
    with smtp_server() as mailbox, running("serve", env={"EMAIL_URL": mailbox.url}) as server:
        house = set_up_house(server, mailbox, new_page)
        olga, otto, cedar = house.operator, house.second_operator, house.cedar
        room.open_case(olga, otto, "Omega Example Bank", "Rates", "9,000,000", "4,000,000")
        follow(olga, "Draft an auction")
        olga.get_by_label("Multi-unit DM auction").check()
        olga.get_by_label("Units on sale").fill("4")
        press(olga, "Save the draft")
        follow(olga, "Change who is invited")
        expect(olga.get_by_label("Minimum units of ALFA")).to_have_value("4")
        expect(olga.get_by_label("Cedar Example Fund, Client for Alfa")).to_be_checked()
        inspect(olga, "story-invitees")
        press(olga, "Save")
        room.upload_portfolio(olga, books.futures())
        press(olga, "Ask for approval to publish")
        room.approve(olga, otto)

        follow(cedar, "DM auction: Rates in EUR")
        expect(cedar.locator("#ticket")).to_contain_text("binds Alfa Example Bank")
        room.bid(cedar, "I pay", "1,000.50", units=4)
        room.bring_forward(olga, otto, "expires_at")
        press(olga, "Ask for approval to accept")
        room.approve(olga, otto)
        expect(cedar.locator("#result")).to_contain_text("ALFA pays EUR 4,002.00")
        house.alfa.goto(cedar.url)
        expect(house.alfa.locator("#result")).to_contain_text("You pay EUR 4,002.00")
        expect(house.alfa.locator("#result")).to_contain_text("Met")
        assert closeout("verify", "--data", server.data).returncode == 0
        assert "Traceback" not in server.log
