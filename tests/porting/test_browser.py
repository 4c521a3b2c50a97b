import pytest
from playwright.sync_api import expect

from records.models import Approval, Mail
from tests.support import make, porting
from tests.support.browsing import inspect
from tests.support.server import eventually

pytestmark = pytest.mark.slow


def approve(page):
    eventually(Approval.objects.filter(state="pending").exists)
    page.goto(Approval.objects.get(state="pending").get_absolute_url())
    page.get_by_role("button", name="Approve").click()
    expect(page.get_by_role("status").filter(has_text="Approved")).to_be_visible()


def elect(page, member):
    page.get_by_role("link", name="Elect", exact=True).click()
    page.get_by_label("Port to another member").check()
    page.get_by_label("Member to port to").select_option(member)
    page.get_by_role("button", name="Send the election").click()
    expect(page.get_by_text("Your election was received")).to_be_visible()


def test_one_account_ports_an_omnibus_fails_for_want_of_agreement_and_its_surplus_is_read(visit):
    case = porting.defaulted()
    olga, otto = visit(make.staff()), visit(make.staff("otto"))
    olga.get_by_role("link", name="Open it").click()
    olga.get_by_role("button", name="Propose to open it").click()
    inspect(olga, "porting-proposal")
    approve(otto)
    assert Mail.objects.filter(to="robin@example.test").count() == 1
    olga.goto(f"/cases/{case.id}/porting/")

    pension = visit(make.person("PENSION"))
    pension.get_by_role("link", name="Elect", exact=True).click()
    inspect(pension, "porting-client")
    elect(pension, "ALFA")
    for firm_id, member in {"JULIETT": "ALFA", "KILO": "BRAVO"}.items():
        client = visit(make.person(firm_id), porting.account("OMNI").get_absolute_url())
        elect(client, member)
    expect(client.get_by_text("have not all named the same member")).to_be_visible()
    inspect(client, "porting-disagreed")

    for person in (make.person("ALFA"), porting.deputy("ALFA")):
        manager = visit(person, porting.account("A1").get_absolute_url())
        expect(manager.get_by_role("rowheader", name="USD-SWAP-05Y")).to_be_visible()
        manager.get_by_role("link", name="Accept", exact=True).click()
        inspect(manager, "porting-accept")
        manager.get_by_role("button", name="Sign for the ticked accounts").click()
        expect(manager.get_by_text("You have signed for 1 account")).to_be_visible()

    # Neither of these pages has been reloaded.
    expect(pension.get_by_text("Alfa Example Bank has accepted")).to_be_visible()
    expect(olga.get_by_text("confirm 1 accepted transfer")).to_be_visible()
    inspect(olga, "porting-overview")
    olga.get_by_role("button", name="Propose the transfer").click()
    approve(otto)
    expect(pension.get_by_text("It has ported to Alfa Example Bank")).to_be_visible()
    otto.goto("/")
    inspect(otto, "porting-first-page")

    porting.end(case)
    expect(client.get_by_text("Its clients did not all name the same member")).to_be_visible()
    olga.goto(f"/cases/{case.id}/client-accounts/upload/")
    figures = "\n".join(porting.FIGURES.splitlines()[::2]).encode()
    file = {"name": "figures.csv", "mimeType": "text/csv", "buffer": figures}
    olga.locator("input[type=file]").set_input_files(file)
    olga.get_by_role("button", name="Check the file").click()
    olga.get_by_role("button", name="Propose these changes").click()
    inspect(olga, "porting-figures-proposal")
    approve(otto)
    olga.goto(f"/cases/{case.id}/client-accounts/")
    inspect(olga, "porting-figures")
    olga.get_by_role("link", name="Realise the fund").click()
    olga.get_by_role("button", name="Propose to realise").click()
    expect(olga.get_by_text("Returned to clients").first).to_be_visible()
    approve(otto)
    olga.goto(f"/cases/{case.id}/authority-notice/")
    inspect(olga, "porting-authorities")

    client.get_by_role("link", name="statement", exact=True).click()
    client.get_by_role("link", name="OMNI").click()
    expect(
        client.get_by_text("EUR 1,666,666.67 is returned to Kilo Example Partners")
    ).to_be_visible()
    expect(client.get_by_text("Juliett")).to_have_count(0)
    inspect(client, "porting-statement")
