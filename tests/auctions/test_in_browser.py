"""Each kind of auction in Chromium, on the demo's sample."""

import json
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from auctions.models import Auction, Award, Bid
from tests.support import bidding_room as room
from tests.support.auctions import closed
from tests.support.browsing import inspect
from tests.support.onboarding import choose_file, fill, follow, press
from tests.support.server import closeout

PHONE = {"viewport": {"width": 375, "height": 740}}


def accept(auction, olga, otto):
    olga.goto(closed(auction).get_absolute_url())
    press(olga, "Ask for approval to accept")
    room.approve(olga, otto)


def replayed(page, auction, folder):
    """The outcome of the exported case file, which must be the server's."""
    api = f"/api/v1/cases/{auction.case_id}"
    (folder / "case.json").write_bytes(page.request.get(f"{api}/file/").body())
    outcome = json.loads(closeout("replay", folder / "case.json", "--json").stdout)
    assert outcome == page.request.get(f"{api}/outcome/").json()
    stored = {(str(each.bid_id), each.units, str(each.price)) for each in Award.objects.all()}
    assert {(each["bid"], each["units"], each["price"]) for each in outcome["awards"]} == stored
    return outcome


@pytest.mark.exhaustive
def test_a_two_way_hedging_auction(enter, tmp_path):
    auction = Auction.objects.get(kind="hedging")
    alfa, olga, otto = enter("alfa", auction, **PHONE), enter("olga"), enter("otto")
    ticket = alfa.locator("#ticket")
    room.quote(ticket, "I pay", "900,000.00")
    room.quote(ticket, "I receive", "1,100,000", side=1)
    expect(ticket).to_contain_text("The spread is EUR 200,000.00: over the maximum")
    inspect(alfa, "hedge-phone")
    room.quote(ticket, "I receive", "1,000,000", side=1)
    expect(ticket).to_contain_text("within the maximum")
    alfa.get_by_label("Units", exact=True).fill("2")
    room.review(alfa)
    inspect(alfa, "hedge-phone-confirm")
    assert alfa.evaluate("document.documentElement.scrollWidth") <= 375
    room.confirm(alfa)

    accept(auction, olga, otto)
    total = "receive EUR 2,000,000.00" if auction.draws_mirror else "pay EUR 1,800,000.00"
    expect(alfa.locator("#result")).to_contain_text(f"You {total}")
    expect(alfa.locator("#result")).to_contain_text("0 of 2 units missed")
    inspect(alfa, "hedge-result")
    inspect(olga, "hedge-staff")
    standings = {each["member"]: each for each in replayed(olga, auction, tmp_path)["standings"]}
    assert (standings["ALFA"]["senior"], standings["BRAVO"]["junior"]) == ("1", "1")


def test_bonds_from_one_upload_to_one_screen_of_bids(enter, tmp_path):
    case = Auction.objects.first().case
    olga, otto, alfa = enter("olga", case), enter("otto"), enter("alfa")
    olga.get_by_role("link", name="Upload bonds of Bonds and repo").click()
    choose_file(
        olga,
        "ISIN;Bonds Cluster;Currency;Nominal;Units\n"
        "XS0000000041;Government;EUR;10.000.000,00;2\nXS0000000058;Government;EUR;3.000.000,00;3\n",
    )
    press(olga, "Apply these changes")
    follow(olga, "Publish several drafts")
    inspect(olga, "bonds-publish")
    press(olga, "Ask for approval")
    room.approve(olga, otto)

    alfa.get_by_role("listitem").filter(has_text="5 bonds auctions").get_by_role("link").click()
    for isin, price in {"XS0000000041": "99", "XS0000000058": "99.125"}.items():
        room.quote(alfa.get_by_role("row", name=isin), "I pay", price)
    expect(alfa.get_by_role("row", name="XS0000000058")).to_contain_text("You pay EUR 991,250.00")
    inspect(alfa, "bonds-sheet")
    alfa.set_viewport_size({"width": 390, "height": 800})
    assert alfa.get_by_role("region", name="Bonds").evaluate("e => e.scrollWidth == e.clientWidth")
    inspect(alfa, "bonds-sheet-phone")
    room.review(alfa)
    inspect(alfa, "bonds-confirm")
    room.confirm(alfa, receipts=2)
    expect(alfa.get_by_role("row", name="XS0000000041")).to_contain_text("1 of 1 covered")

    auction = Auction.objects.get(isin="XS0000000041")
    accept(auction, olga, otto)
    classes = {
        each["member"]: each["class"] for each in replayed(olga, auction, tmp_path)["conduct"]
    }
    assert (classes["ALFA"], classes["BRAVO"]) == ("met", "short")


@pytest.mark.exhaustive
def test_an_amended_auction_with_a_revoked_bid_and_a_residual_settlement(enter, tmp_path):
    auction = Auction.objects.get(group="EQUITY")
    alfa, bravo, olga = (enter(name, auction) for name in ("alfa", "bravo", "olga"))
    otto = enter("otto")
    for page, rows in [(alfa, "100\t200\t3\n90\t190\t2"), (bravo, "110\t210\t6")]:
        page.get_by_text("Paste a ladder").click()
        page.get_by_label("Rows", exact=True).fill(rows)
        page.get_by_role("button", name="Fill in the rows").click()
        expect(page.locator("#ticket").get_by_role("textbox").first).not_to_be_empty()
        inspect(page, "ladder")
        room.review(page)
        room.confirm(page, receipts=len(rows.splitlines()))

    follow(olga, "Amend the terms")
    olga.get_by_text("Later times and further terms").click()
    fill(olga, {"Further terms": "Options are American", "Reason": "The style was left out"})
    olga.get_by_label("BRAVO").check()
    inspect(olga, "amend")
    press(olga, "Ask for approval")
    room.approve(olga, otto)
    expect(alfa.locator("#notices")).to_contain_text("Options are American")
    expect(bravo.locator("#notices")).to_contain_text("may revoke")
    inspect(bravo, "amended")
    assert alfa.get_by_role("button", name="Revoke").count() == 0
    press(bravo, "Revoke")

    accept(auction, olga, otto)
    follow(olga, "Offer the unsold units")
    press(olga, "Ask for approval")
    room.approve(olga, otto)
    expect(bravo.locator("#result")).to_contain_text("An offer of unsold units")
    inspect(bravo, "residual-offer")
    press(bravo, "Accept the offer")
    press(alfa, "We repeat them")
    expect(olga.get_by_role("region", name="Payments")).to_contain_text("Residual settlement")
    inspect(olga, "residual-staff")
    classes = {
        each["member"]: each["class"] for each in replayed(olga, auction, tmp_path)["conduct"]
    }
    assert (classes["BRAVO"], classes["DELTA"]) == ("met", "short")


def test_bids_get_in_with_websockets_blocked_and_with_scripts_off(enter):
    auction = Auction.objects.get(name="EUR swaps")
    alfa, bravo = enter("alfa"), enter("bravo", auction, java_script_enabled=False)
    alfa.route_web_socket("**/ws/**", lambda socket: socket.close())
    alfa.goto(auction.get_absolute_url())
    expect(alfa.locator("#line")).to_contain_text("The live connection is down")
    room.bid(alfa, "I receive", "50,000,000")
    room.bid(bravo, "I receive", "51,000,000")
    prices = Bid.objects.filter(firm__in=["ALFA", "BRAVO"]).values_list("price", flat=True)
    assert list(prices) == [Decimal(-50_000_000), Decimal(-51_000_000)]


def test_a_bid_whose_receipt_was_lost_is_sent_again_and_stored_once(enter):
    auction, alfa, lost = Auction.objects.get(name="EUR swaps"), enter("alfa"), []

    def lose_receipts(socket):
        server = socket.connect_to_server()
        server.on_message(
            lambda text: lost.append(text) if "receipt" in text else socket.send(text)
        )

    alfa.route_web_socket("**/ws/v1/**", lose_receipts)
    alfa.goto(auction.get_absolute_url())
    expect(alfa.locator("#line")).to_have_text("Connected")
    room.bid(alfa, "I receive", "50,000,000")
    assert json.loads(lost[0])["id"] == str(Bid.objects.get(firm="ALFA").id)


def test_the_countdown_runs_on_the_servers_time(enter):
    auction, alfa = Auction.objects.get(kind="hedging"), enter("alfa")
    alfa.clock.set_system_time("2031-01-01T00:00:00Z")
    alfa.goto(auction.get_absolute_url())
    expect(alfa.get_by_role("timer")).to_contain_text("03:5")


def test_a_large_upload_shows_its_progress_and_can_be_filtered(enter):
    olga = enter("olga", Auction.objects.first().case)
    follow(olga, "Draft an auction")
    olga.get_by_label("Multi-unit DM auction").check()
    press(olga, "Save the draft")
    follow(olga, "Upload the portfolio")
    table = "Trade,Text\n" + "".join(f"T{number},{'x' * 40}\n" for number in range(30_000))
    file = {"name": "big.csv", "mimeType": "text/csv", "buffer": table.encode()}
    olga.get_by_label("File", exact=True).set_input_files(file)
    olga.get_by_role("button", name="Upload").click()
    expect(olga.get_by_role("progressbar")).to_be_visible()
    follow(olga, "Browse all 30,000 rows")
    olga.get_by_label("Rows that hold").fill("t2999")
    press(olga, "Filter")
    expect(olga.locator("main")).to_contain_text("11 of 30,000 rows")
    inspect(olga, "portfolio")
