import pytest
from playwright.sync_api import expect

from participants.models import Appointment
from participants.operations import notices
from tests.support import make, onboarding
from tests.support.browsing import inspect
from tests.support.onboarding import accept, draft, fill, follow, press, sign

ADDRESS = {"street": "1 Sample Street", "city": "Sampletown", "country": "DE"}


@pytest.fixture(autouse=True)
def members(db):
    make.firm("ALFA", groups=("RATES", "FX"), **ADDRESS)
    make.firm("BETA", groups=("RATES", "FX"), **ADDRESS)
    make.firm("GAMMA", **ADDRESS)
    make.firm("INDIGO", kind="isa_direct", clearing_agent_id="BETA", **ADDRESS)


def managers(visit, firm_id):
    return [visit(make.person(firm_id, username=f"{firm_id}-{n}".lower())) for n in (1, 2)]


def test_a_bidding_agent_that_is_new_is_appointed_for_one_group_and_joins(
    visit, new_page, site, mailbox
):
    first, second = managers(visit, "ALFA")
    draft(first, "Bidding Agent", {"Legal name": "Cedar Example Fund"}, ["Yes", "Fx (FX)"])
    expect(first.get_by_text("needs the firm's street")).to_be_visible()
    inspect(first, "appointment-draft")
    fill(first, onboarding.NEW_FIRM)
    press(first, "Save the draft")
    sign(first)
    follow(first, "Edit")
    fill(first, {"Postcode": "60000"})
    press(first, "Save")
    expect(first.get_by_text("Nobody has signed since the last edit")).to_be_visible()
    sign(first), sign(second), accept(visit(make.staff()))
    # The page that was left open has followed.
    expect(first.get_by_role("heading", level=1)).to_contain_text("In force")
    agent = onboarding.join(new_page(site), mailbox.link(onboarding.CLIENT_EMAIL))
    follow(agent, "Appointments")
    expect(agent.get_by_text("cannot appoint a sub-agent").first).to_be_visible()
    form = Appointment.objects.get()
    assert (form.groups, form.is_affiliate, form.appointee.kind) == (["FX"], True, "bidding_agent")


def test_an_isa_direct_member_appoints_its_clearing_agent(visit):
    first, second = managers(visit, "INDIGO")
    draft(first, "Clearing Agent Participant", "BETA")
    sign(first), sign(second), accept(visit(make.staff()))
    with first.expect_download() as download:
        follow(first, "Download the form as a PDF")
    assert download.value.path().read_bytes().startswith(b"%PDF")


def test_a_selected_participant_is_checked_countersigns_and_is_given_notice(visit):
    (first, second), theirs = managers(visit, "ALFA"), managers(visit, "BETA")
    draft(first, "Selected Auction Participant", "GAMMA", ["No"])
    expect(first.get_by_role("alert")).to_contain_text("lacks FX")
    first.get_by_label("Firm to appoint").select_option("BETA")
    press(first, "Save the draft")
    sign(first), sign(second)
    expect(second.get_by_text("Waiting for two managers of Beta Example Bank")).to_be_visible()
    inspect(second, "appointment")
    sign(theirs[0])
    theirs[1].goto(f"{second.url}sign/")
    inspect(theirs[1], "appointment-sign")
    sign(theirs[1]), accept(visit(make.staff()))
    follow(first, "End it")
    fill(first, {"Reason": "We will bid ourselves."})
    press(first, "End the appointment")
    expect(first.get_by_text("Notice has been given")).to_be_visible()
    follow(first, "Appointments")
    inspect(first, "appointments")


def test_a_passkey_is_a_second_factor(new_page, site):
    # A passkey belongs to a host name, and never to an address.
    page = new_page(site.replace("127.0.0.1", "localhost"))
    devtools = page.context.new_cdp_session(page)
    devtools.send("WebAuthn.enable")
    key = {"protocol": "ctap2", "transport": "usb", "automaticPresenceSimulation": True}
    devtools.send("WebAuthn.addVirtualAuthenticator", {"options": key})
    onboarding.give_password(page, make.person().email)
    page.goto("/accounts/2fa/")
    inspect(page, "factors")
    follow(page, "Add a key")
    onboarding.confirm_password(page)
    press(page, "Add")
    inspect(page, "recovery-codes")
    press(page, "Sign out")
    inspect(page, "sign-in")
    onboarding.give_password(page, make.person().email)
    inspect(page, "challenge")
    press(page, "Use a security key")
    expect(page.get_by_role("heading", level=1)).to_have_text("What is next")


@pytest.mark.exhaustive
def test_staff_load_a_file_and_reach_firms_notices_and_the_api(visit, site):
    notices.announce(subject="A drill", body="On Monday.", firms=[], by=make.staff())
    operator = visit(make.staff(), "/uploads/members/")
    onboarding.choose_file(operator, onboarding.MEMBERS.replace("EQUITY", "FX"))
    expect(operator.get_by_text("1 to add")).to_be_visible()
    inspect(operator, "upload-preview")
    press(operator, "Propose these changes")
    expect(operator.get_by_text("Ask another operator to approve this")).to_be_visible()
    make.approve_pending()
    operator.goto("/firms/")
    inspect(operator, "firms")
    manager = visit(make.person())
    onboarding.invite_colleague(manager, "Bo Example", "bo@example.test", {"Fx": "Bidder"})
    inspect(manager, "firm")
    follow(operator, "Notices")
    manager.goto("/notices/")
    follow(manager, "A drill")
    expect(operator.get_by_role("row").filter(has_text="Alfa Ex")).to_contain_text("Alfa-Manager")
    inspect(operator, "notice-log")

    asked = []
    manager.on("request", lambda request: asked.append(request.url))
    manager.goto("/account/")
    follow(manager, "Browse the API")
    manager.locator("#appointments > summary").click()
    call = manager.locator("#post_appointments")
    call.get_by_text("Draft an appointment").click()
    expect(call.get_by_role("cell", name="signatures[].place")).to_be_visible()
    inspect(manager, "api")
    assert all(url.startswith(site) for url in asked)
