"""What people do in a browser to take an empty installation to firms with appointments.

Each step takes the page of whoever does it, and uses only what that person can see and click.
"""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from playwright.sync_api import Page, expect

from tests.support import make, totp
from tests.support.server import closeout

GROUPS = "Liquidation Group,Name,Margin\nRATES,Rates,900000000.00\nEQUITY,Equity,300000000.00\n"
MEMBERS = """\
Member ID,Name,Type,Licences,Street,City,Country,Coordinator,Coordinator E-mail,Deputy
ALFA,Alfa Example Bank,clearing member,RATES; EQUITY,1 Sample Street,Sampletown,DE,Ann Alfa,ann@alfa.example,Abe Alfa
BETA,Beta Example Bank,clearing member,RATES,2 Sample Street,Sampletown,DE,Ben Beta,ben@beta.example,Bea Beta
OMEGA,Omega Example Bank,clearing member,RATES,9 Sample Street,Sampletown,DE,Oz Omega,oz@omega.example,Ola Omega
"""  # noqa: E501
ACTIVITY = """\
Member ID,Liquidation Group,Currency,Trades,Notional,Margin
ALFA,RATES,EUR,120,450000000.00,8200000.00
BETA,RATES,EUR,80,300000000.00,5100000.00
OMEGA,RATES,EUR,95,380000000.00,7000000.00
"""
CLIENT_EMAIL = "cleo@cedar.example"
NEW_FIRM = {
    "Legal name": "Cedar Example Fund",
    "Street": "3 Sample Street",
    "City": "Sampletown",
    "Country": "DE",
}
CONTACT = {"Contact person": "Cleo Cedar", "Telephone": "069 5550 300", "E-mail": CLIENT_EMAIL}


@dataclass
class House:
    """Signed-in pages. CEDAR is ALFA's client; nobody of BETA or OMEGA has been invited."""

    operator: Page
    second_operator: Page
    alfa: Page
    alfa_deputy: Page
    cedar: Page


def set_up_house(server, mailbox, new_page):
    """From an empty `running("serve", env={"EMAIL_URL": mailbox.url})` to a client in force."""
    operator, second = (first_operator(server, new_page, name) for name in ("Olga", "Otto"))
    upload(operator, "Groups", "Upload groups", GROUPS)
    upload(operator, "Firms", "Upload members", MEMBERS)
    upload(operator, "Activity", "Upload activity", ACTIVITY)
    invite_manager(operator, second, "Alfa Example Bank")
    ann = join(new_page(server.url), mailbox.link("ann@alfa.example"))
    invite_colleague(ann, "Abe Alfa", "abe@alfa.example", {"all groups": "Manager"})
    abe = join(new_page(server.url), mailbox.link("abe@alfa.example"))
    draft(ann, "Client Participant", NEW_FIRM)
    sign(ann), sign(abe)
    accept(operator, firm_id="CEDAR")
    return House(operator, second, ann, abe, join(new_page(server.url), mailbox.link(CLIENT_EMAIL)))


def follow(page, *names):
    for name in names:
        page.get_by_role("link", name=name, exact=True).first.click()


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).click()


def fill(page, answers):
    for label, value in answers.items():
        page.get_by_role("textbox", name=label).fill(value)


def first_operator(server, new_page, name):
    email = f"{name.lower()}@house.example"
    options = {"env": server.given, "input": make.PASSWORD}
    added = closeout("addstaff", email, "--name", name, "--data", server.data, **options)
    assert added.returncode == 0, added.stderr
    page = new_page(server.url)
    give_password(page, email)
    set_up_app(page)
    return page


def give_password(page, login):
    page.goto("/")
    page.get_by_label("Username or e-mail").fill(login)
    page.get_by_label("Password", exact=True).fill(make.PASSWORD)
    press(page, "Sign in")


def confirm_password(page):
    page.get_by_label("Password").fill(make.PASSWORD)
    press(page, "Confirm")


def set_up_app(page):
    follow(page, "Set up an app")
    confirm_password(page)
    secret = page.get_by_label("Authenticator secret").input_value()
    page.get_by_label("Authenticator code").fill(totp.code(secret))
    press(page, "Activate")
    follow(page, "Go on")
    expect(page.get_by_role("heading", level=1)).to_have_text(re.compile("What is next|Readiness"))


def join(page, link):
    """Take up an invitation, and set up a second factor unless this is the demo."""
    page.goto(urlsplit(link).path)
    page.get_by_label("Password").fill(make.PASSWORD)
    page.get_by_label("The same again").fill(make.PASSWORD)
    press(page, "Join")
    if page.get_by_role("link", name="Set up an app").count():
        set_up_app(page)
    return page


def choose_file(page, text):
    file = {"name": "sheet.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("File", exact=True).set_input_files(file)
    page.get_by_role("button", name="Check the file").click()


def upload(operator, tab, button, text):
    operator.goto("/firms/")
    follow(operator, tab, button)
    choose_file(operator, text)
    press(operator, "Apply these changes")
    expect(operator.get_by_text("has been applied")).to_be_visible()


def approve(second_operator, title):
    """Approve the proposal that waits on the first page."""
    second_operator.goto("/")
    second_operator.get_by_role("listitem").filter(has_text=title).get_by_role("link").click()
    press(second_operator, "Approve")
    expect(second_operator.get_by_role("status").filter(has_text="Approved:")).to_be_visible()


def invite_manager(operator, second_operator, firm_name):
    """Invite the firm's coordinator, whom the form proposes."""
    operator.goto("/firms/")
    follow(operator, firm_name, "Invite a manager")
    press(operator, "Propose the invitation")
    approve(second_operator, f"as a manager of {firm_name}")


def invite_colleague(manager, name, email, roles):
    follow(manager, "Our firm", "Invite a colleague")
    fill(manager, {"Full name": name, "E-mail": email})
    for group, level in roles.items():
        manager.get_by_label(f"Role in {group}").select_option(label=level)
    press(manager, "Send the invitation")
    expect(manager.get_by_text("on its way")).to_be_visible()


def draft(manager, title, firm, ticks=()):
    """`firm` is a listed firm's ID, or the answers for one that is not listed."""
    follow(manager, "Appointments", f"Appoint a {title}")
    if isinstance(firm, str):
        manager.get_by_label("Firm to appoint").select_option(firm)
    else:
        fill(manager, firm)
    fill(manager, CONTACT)
    for label in ticks:
        manager.get_by_label(label, exact=True).check()
    press(manager, "Save the draft")


def sign(manager):
    """Sign the form that waits on the manager's first page."""
    manager.goto("/")
    follow(manager, "Read and sign")
    manager.wait_for_url("**/appointments/*/")
    follow(manager, "Read and sign")
    fill(manager, {"Place": "Sampletown"})
    manager.get_by_label("I am authorised").check()
    press(manager, "Sign as")
    expect(manager.get_by_text("You have signed.")).to_be_visible()


def accept(operator, firm_id=""):
    """Accept the form that waits on the operator's first page."""
    operator.goto("/")
    operator.get_by_role("listitem").filter(has_text="Accept or veto").get_by_role("link").click()
    follow(operator, "Accept")
    if firm_id:
        fill(operator, {"The firm's ID": firm_id})
    press(operator, "Accept")
    expect(operator.get_by_role("heading", level=1)).to_contain_text("In force")
