"""Mistakes are noticed and put right in Chromium, on the demo's sample."""

from playwright.sync_api import expect

from auctions.models import Auction, Bid
from auctions.operations.amending import amendment
from auctions.operations.portfolios import File, Source
from tests.support import auctions, make
from tests.support import bidding_room as room
from tests.support.browsing import inspect
from tests.support.onboarding import fill, follow, press


def test_a_default_opened_on_the_wrong_firm_is_annulled(enter):
    auction = Auction.objects.get(name="EUR swaps")
    olga, otto, alfa = enter("olga"), enter("otto"), enter("alfa", auction)
    expect(alfa.locator("#head")).to_contain_text("Your firm must bid")
    room.open_case(olga, otto, "Alfa Example Bank", "Listed equity", "5,000,000", "0")
    expect(alfa.get_by_text("Your firm must bid")).to_have_count(0)

    follow(olga, "annul the default")
    fill(olga, {"Reason": "The notice named another firm"})
    inspect(olga, "annul-case")
    press(olga, "Ask for approval")
    expect(olga.locator("main")).to_contain_text("What each bears in the default of")
    inspect(olga, "annul-case-approval")
    room.approve(olga, otto)
    expect(olga.locator("#next")).to_contain_text("declared in error")
    inspect(olga, "annulled-case")

    alfa.goto(auction.get_absolute_url())
    expect(alfa.locator("#head")).to_contain_text("Your firm must bid")
    room.bid(alfa, "I receive", "50,000,000")


def test_a_winner_that_fails_to_settle_leaves_its_units_unsold(enter):
    auction = Auction.objects.get(isin="XS0000000017")
    olga, otto, alfa = enter("olga"), enter("otto"), enter("alfa", auction)
    room.quote(alfa.locator("#ticket"), "I pay", "49.5")
    expect(alfa.locator("#ticket")).to_contain_text("You pay EUR 5,940,000.00 for each unit")
    inspect(alfa, "bond-ticket")
    room.review(alfa)
    room.confirm(alfa)

    olga.goto(auctions.closed(auction).get_absolute_url())
    inspect(olga, "outlier-ranking")
    olga.get_by_label("I have checked each outlier").check()
    press(olga, "Ask for approval to accept")
    otto.goto(olga.url)
    expect(otto.locator("main")).to_contain_text("(50.50%) below the nominal")
    inspect(otto, "outlier-approval")
    otto.get_by_label("I have checked").check()
    press(otto, "Approve")

    otto.get_by_role("row", name="ALFA").get_by_role("link", name="Mark as failed").click()
    fill(otto, {"Reason": "Its payment did not come"})
    press(otto, "Ask for approval")
    inspect(otto, "failed-award-approval")
    room.approve(otto, olga)
    expect(otto.locator("#settlement")).to_contain_text(f"{auction.units} units are unsold")
    inspect(otto, "failed-award-staff")
    expect(alfa.locator("#bids")).to_contain_text("A failure to settle: Its payment did not come")
    inspect(alfa, "failed-award-winner")


def test_a_reviewed_bid_is_not_sent_after_a_new_portfolio_or_a_colleagues_same_bid(enter):
    auction = Auction.objects.get(name="EUR swaps")
    first, second = enter("alfa", auction), enter("alfa", auction)

    def review(page):
        room.quote(page.locator("#ticket"), "I receive", "50,000,000")
        room.review(page)

    review(first)
    source = Source(File("new.csv", auctions.TABLE))
    make.approved(amendment(auction, changes={}, source=source, reason="A trade was missing"))
    for page in (first, second):
        expect(page.locator("#ticket")).to_contain_text("changed: Portfolio")
    assert first.get_by_role("button", name="Confirm").count() == 0
    inspect(first, "ticket-disarmed")

    review(first)
    review(second)
    # The page's refreshes bring nothing, so that only Confirm can notice.
    second.route("**/bid/", lambda route: route.fulfill(status=204))
    room.confirm(first)
    second.get_by_label("I give these representations").check()
    second.get_by_role("button", name="Confirm").click()
    expect(second.get_by_role("log")).to_contain_text("Your firm has just made this same bid")
    assert Bid.objects.filter(firm="ALFA").count() == 1
