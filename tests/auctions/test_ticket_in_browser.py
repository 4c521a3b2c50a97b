"""The ticket as a trader uses it, at a desk and on a phone."""

from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from auctions.models import Auction, Bid
from auctions.operations.release_rule import Setting, set_release_rule
from tests.support import bidding_room as room
from tests.support import make
from tests.support.auctions import published
from tests.support.browsing import inspect

DESK = {"viewport": {"width": 1440, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 780}}


@pytest.mark.parametrize("screen", [DESK, PHONE], ids=["desk", "phone"])
def test_the_clock_the_total_and_the_button_stay_in_view_and_the_ticket_is_kept(visit, screen):
    auction, width = published(units=9, duties={"ALFA": 4}), screen["viewport"]["width"]
    Auction.objects.update(expires_at=timezone.now() + timedelta(minutes=4.9))
    page = visit(make.person(), auction.get_absolute_url(), locale="de-DE", **screen)
    units, total = page.get_by_label("Units", exact=True), page.locator("#total")
    expect(units).to_have_value("4")
    expect(page.get_by_role("timer")).to_have_attribute("data-urgency", "soon")
    room.quote(page.locator("#ticket"), "I receive", "900.000")
    units.fill("1")
    expect(total).to_contain_text("This leaves the duty 3 units short")
    page.get_by_role("button", name="Add a price").click()
    expect(units.nth(1)).to_have_value("3")
    room.quote(page.get_by_role("group", name="Bid 2"), "I receive", "1,2 mio")
    expect(total).to_contain_text("You receive EUR 4,500,000")

    page.goto("/")
    inspect(page, f"first-page-{width}")
    page.go_back()
    expect(total).to_contain_text("You receive EUR 4,500,000")
    page.reload()
    expect(total).to_contain_text("This meets the duty")
    page.mouse.wheel(0, 5000)
    for part in (page.get_by_role("timer"), total, page.get_by_role("button", name="Review")):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.mouse.wheel(0, -5000)
    inspect(page, f"ticket-{width}")

    units.nth(1).fill("1")
    page.locator("[name='1-price']").press("Enter")
    expect(page.get_by_role("region", name="to confirm").locator("tbody tr")).to_have_count(2)
    assert not Bid.objects.exists()
    inspect(page, f"review-{width}")
    room.confirm(page, receipts=2)
    expect(units).to_have_value("2")
    page.reload()
    expect(total).to_contain_text("The total appears here")
    page.get_by_role("link", name="Receipt").first.click()
    inspect(page, f"receipt-{width}")


def test_a_colleague_sees_a_held_bid_at_once_and_releases_it(visit):
    auction, trader, head = published(), make.person("ALFA", "bidder"), make.person()
    set_release_rule(Setting(is_on=True), by=head)
    first, second = visit(trader, auction.get_absolute_url(), **DESK), visit(head, **PHONE)
    room.quote(first.locator("#ticket"), "I receive", "45m")
    room.review(first)
    room.confirm(first, receipts=0)
    expect(first.get_by_role("log")).to_contain_text("Held for release")
    expect(second.locator("#overview")).to_contain_text("1 bid waits for release")
    second.get_by_role("link", name="Review").click()
    expect(second.locator("#held")).to_contain_text("You receive EUR 45,000,000")
    inspect(first, "held-own")
    inspect(second, "held-release")
    second.get_by_label("I have checked the ticked bids").check()
    second.get_by_role("button", name="Release, and bind").click()
    expect(second.get_by_role("log")).to_contain_text("Received at")
    expect(first.locator("#bids")).to_contain_text("released by Alfa-Manager")
    expect(first.get_by_role("log")).to_be_empty()
