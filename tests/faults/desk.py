"""A person who bids by hand, in Chromium, and never reloads the page."""

from playwright.sync_api import expect

from tests.faults.house import BY_HAND

PATIENCE_MS = 60_000


def sign_in(page, house):
    login = house.logins["firms"][BY_HAND]
    page.goto("/accounts/login/")
    page.get_by_label("Username or e-mail").fill(login["username"])
    page.get_by_label("Password").fill(login["password"])
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url("/")


def fill_in_ticket(page):
    page.get_by_role("radio", name="I pay").check()
    page.get_by_label("EUR for each unit").fill("4321")
    page.get_by_role("button", name="Review the bid").click()
    page.get_by_label("I give these representations").check()


class Desk:
    """The auction's page, with a bid that lacks only its confirmation."""

    def __init__(self, page, auction):
        self.page = page
        self.line, self.answers = page.locator("#line"), page.get_by_role("log")
        page.set_default_timeout(PATIENCE_MS)
        page.goto(f"/auctions/{auction}/")
        page.evaluate("window.wasNeverReloaded = true")
        self.sees(self.line, "Connected")
        fill_in_ticket(page)

    def sees(self, part, text):
        expect(part).to_contain_text(text, timeout=PATIENCE_MS)

    def confirm(self):
        self.page.get_by_role("button", name="Confirm the binding bid").click()

    def wait_for_receipt(self):
        self.sees(self.answers, "Received at")
        self.sees(self.page.locator("#ticket"), "Review the bid")

    def check_healed(self, stored, *, has_bid=True):
        """The page shows the close and its one bid, which is stored once."""
        self.sees(self.page.locator("h1"), "Closed")
        self.sees(self.line, "Connected")
        expect(self.page.locator("#bids tbody tr")).to_have_count(int(has_bid))
        assert self.page.evaluate("window.wasNeverReloaded")
        assert [row["price"] for row in stored if row["firm"] == BY_HAND] == ["4321.00"] * has_bid
