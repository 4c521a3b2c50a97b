import pytest
from playwright.sync_api import expect

from tests.support import onboarding
from tests.support.mail import smtp_server
from tests.support.server import closeout, running


@pytest.mark.timeout(600)
def test_an_empty_installation_gets_to_a_client_in_force_with_no_shell_but_addstaff(new_page):
    with smtp_server() as mailbox, running("serve", env={"EMAIL_URL": mailbox.url}) as server:
        house = onboarding.set_up_house(server, mailbox, new_page)
        onboarding.follow(house.cedar, "Appointments")
        row = house.cedar.get_by_role("row").filter(has_text="Alfa Example Bank")
        expect(row).to_contain_text("In force")
        verified = closeout("verify", "--data", server.data)
        assert verified.returncode == 0, verified.stdout
        assert "Traceback" not in server.log
