"""Takes the README's two pictures from the demo at its real size: `make screenshots`."""

from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.support import chromium
from tests.support.server import running

DOCS = Path(__file__).parents[2] / "docs"
SCREEN = {"width": 1440, "height": 900}
PATIENCE_MS = 60_000


def signed_in(browser, server, login, viewport=SCREEN):
    context = browser.new_context(
        base_url=server.url, viewport=viewport, timezone_id="Europe/Berlin", locale="en-GB"
    )
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.goto("/accounts/login/")
    page.get_by_label("Username or e-mail").fill(login["username"])
    page.get_by_label("Password").fill(login["password"])
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url("/")
    return page


def take_both(browser, server):
    """The bidder's follows the first step of the README's story."""
    expect.set_options(timeout=PATIENCE_MS)
    olga = signed_in(browser, server, server.logins["staff"][0])
    olga.reload(wait_until="networkidle")  # Without the message about signing in.
    olga.screenshot(path=DOCS / "control-room.png")

    alfa = signed_in(browser, server, server.logins["firms"]["ALFA"])
    alfa.get_by_role("link", name="EUR swaps").click()
    alfa.get_by_label("I receive").check()
    alfa.locator("#ticket").get_by_role("textbox").fill("45m")
    expect(alfa.locator("#total")).to_contain_text("You receive EUR 45,000,000")
    expect(alfa.locator("#stake")).to_contain_text("Sufficient")
    expect(alfa.locator("#line")).to_have_text("Connected")
    alfa.screenshot(path=DOCS / "bidding.png")
    return olga, alfa


def main():
    with running("demo", "--size", "real") as server, sync_playwright() as playwright:
        take_both(playwright.chromium.launch(executable_path=chromium.executable()), server)


if __name__ == "__main__":
    main()
