"""What staff and bidders do in a browser around an auction."""

from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.support.onboarding import fill, follow, press


def state_of(page):
    return page.get_by_role("heading", level=1).locator(".badge")


def open_case(operator, approver, defaulter, group, loss, collateral):
    follow(operator, "Cases", "Open a default case")
    operator.get_by_label("Defaulter").select_option(label=defaulter)
    fill(operator, {f"Loss in {group}": loss, f"Collateral in {group}": collateral})
    press(operator, "Ask for approval")
    approve(operator, approver)
    with operator.expect_navigation():
        operator.get_by_role("main").get_by_role("link", name=defaulter).click()


def upload_portfolio(operator, table, **answers):
    follow(operator, "Upload the portfolio")
    file = {"name": "book.csv", "mimeType": "text/csv", "buffer": table}
    operator.get_by_label("File", exact=True).set_input_files(file)
    fill(operator, answers)
    press(operator, "Upload")


def approve(proposer, approver):
    """The second operator approves what the first is looking at, and the first goes back."""
    proposer.wait_for_url("**/approvals/*/")
    approver.goto(proposer.url)
    press(approver, "Approve")
    expect(proposer.locator("#decision")).to_contain_text("Approved")
    with proposer.expect_navigation():
        follow(proposer, "Go to what it concerns")


def bring_forward(proposer, approver, time):
    """Amend one of the times of the proposer's auction to just ahead, for Celery to keep."""
    route = f"/api/v1{urlsplit(proposer.url).path}amend/"
    for seconds in (2, 6, 20):  # On a slow machine the time can pass before the approval.
        moment = (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat()
        approval = _post(proposer, route, {time: moment, "reason": "Sooner"}).json().get("approval")
        if approval and _post(approver, f"/api/v1/approvals/{approval}/approve/", {}).ok:
            return
    raise AssertionError(f"{time} could not be brought forward.")


def _post(page, route, body):
    [token] = [each["value"] for each in page.context.cookies() if each["name"] == "csrftoken"]
    return page.request.post(route, data=body, headers={"X-CSRFToken": token})


def quote(scope, direction, amount, *, side=0):
    scope.get_by_label(direction).nth(side).check()
    scope.get_by_role("textbox").nth(side).fill(amount)


def review(page):
    page.get_by_role("button", name="Review").click()
    expect(page.get_by_role("heading", name="Check, and confirm")).to_be_visible()


def confirm(page, *, receipts=1):
    before = page.locator(".note.success", has_text="Received").count()
    page.get_by_label("I give these representations").check()
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator(".note.success", has_text="Received")).to_have_count(before + receipts)


def bid(page, direction, amount, units=None):
    quote(page.locator("#ticket"), direction, amount)
    if units:
        page.get_by_label("Units", exact=True).fill(str(units))
    review(page)
    confirm(page)
