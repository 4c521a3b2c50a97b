from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone
from knox.models import AuthToken
from rest_framework.test import APIClient

from core.refusals import Refused
from participants.models import Invite, Person
from participants.operations.people import roles_of
from participants.operations.staff import ChangeStaff, ResetSignIn, add_first_operator
from records.models import AuditRow
from tests.support import make

pytestmark = pytest.mark.usefixtures("db")

NEW = {"name": "Nia Example", "email": "nia@example.test"}
PASSWORDS = {"password": make.PASSWORD, "again": make.PASSWORD}


def roles(**levels):
    return [{"group": None if key == "all" else key, "level": each} for key, each in levels.items()]


def invite(by, **levels):
    return make.api(by).post("/api/v1/invites/", NEW | {"roles": roles(**levels)})


def set_roles(person, by, **levels):
    return make.api(by).put(f"/api/v1/people/{person.id}/roles/", {"roles": roles(**levels)})


def approve(answer):
    assert answer.status_code == 202, answer.json()
    return make.api(make.staff("otto")).post(
        f"/api/v1/approvals/{answer.json()['approval']}/approve/"
    )


def join(mailbox):
    Client().post(mailbox.link(NEW["email"]), PASSWORDS)
    return Person.objects.get(email=NEW["email"])


def holding(secret):
    return APIClient(headers={"Authorization": f"Bearer {secret}"})


def test_an_invitation_makes_one_account_with_the_roles_offered(mailbox):
    make.group("FX")
    assert invite(make.person(), all="viewer", FX="bidder").status_code == 201
    link, client = mailbox.link(NEW["email"]), Client()
    assert b"too short" in client.post(link, {"password": "short", "again": "short"}).content
    assert b"differ" in client.post(link, PASSWORDS | {"again": "another"}).content
    assert client.post(link, PASSWORDS, follow=True).request["PATH_INFO"] == "/accounts/2fa/"
    person = Person.objects.get(email=NEW["email"])
    assert (person.firm_id, roles_of(person)) == ("ALFA", [(None, "viewer"), ("FX", "bidder")])
    assert (person.may_bid_in("FX"), person.may_bid_in("RATES")) == (True, False)
    assert Client().post(link, PASSWORDS).status_code == 404
    assert "already has an account" in invite(make.person(), all="viewer").json()["message"]


@pytest.mark.parametrize(
    "undo",
    [
        lambda by: Invite.objects.update(expires_at=timezone.now()),
        lambda by: invite(by, all="viewer"),
        lambda by: make.api(by).delete(f"/api/v1/invites/{Invite.objects.get().id}/"),
        lambda by: make.api(make.staff()).delete(f"/api/v1/people/{by.id}/"),
        lambda by: set_roles(by, make.person(username="other"), all="bidder"),
    ],
    ids=["expired", "replaced", "withdrawn", "inviter removed", "inviter demoted"],
)
def test_a_link_dies_with_its_invitation_or_its_inviters_right(mailbox, undo):
    invite(make.person(), all="manager")
    link = mailbox.link(NEW["email"])
    assert Client().get(link).status_code == 200
    undo(make.person())
    assert Client().post(link, PASSWORDS).status_code == 404


def test_a_groups_manager_gives_roles_in_that_group_alone():
    make.group("FX")
    manager, colleague = make.person(group_id="FX"), make.person(level="bidder", group_id="RATES")
    assert invite(manager, RATES="viewer").status_code == 403
    assert set_roles(manager, manager, all="manager").status_code == 403
    assert set_roles(colleague, manager, FX="bidder").status_code == 403
    assert set_roles(colleague, colleague, RATES="manager").status_code == 403
    assert set_roles(colleague, make.staff(), all="manager").status_code == 403
    assert set_roles(colleague, make.person("BETA"), all="manager").status_code == 404
    client, url = make.pages(manager), f"/people/{colleague.id}/roles/"
    [field] = client.get(url).context["form"]
    client.post(url, {field.name: "viewer", "role_all": "manager"})
    assert roles_of(colleague) == [("FX", "viewer"), ("RATES", "bidder")]


def test_a_firm_cannot_lose_its_last_manager_by_its_own_hand():
    manager = make.person()
    assert "only manager" in set_roles(manager, manager, all="bidder").json()["message"]
    assert make.api(manager).delete(f"/api/v1/people/{manager.id}/").status_code == 409


def test_someone_removed_is_out_at_once_and_can_be_invited_back(mailbox):
    invite(make.person(), all="bidder")
    person = join(mailbox)
    api, pages = make.api(person), make.pages(person)
    make.pages(make.person()).post(f"/people/{person.id}/remove/")
    invite(make.person(), all="viewer")
    assert (api.get("/api/v1/me/").status_code, pages.get("/").status_code) == (401, 302)
    assert (join(mailbox).id, roles_of(person)) == (person.id, [(None, "viewer")])
    assert api.get("/api/v1/me/").status_code == 401


def test_one_operator_invites_a_first_manager_but_a_later_one_takes_two(mailbox):
    url, operator = f"/api/v1/firms/{make.firm().id}/invite-manager/", make.api(make.staff())
    assert operator.post(url, NEW).status_code == 201
    assert join(mailbox).manages()
    proposed = operator.post(url, {"name": "Lou", "email": "lou@example.test"})
    assert mailbox.to("lou@example.test") == []
    approve(proposed)
    assert len(mailbox.to("lou@example.test")) == 1


def test_staff_rights_are_granted_and_changed_only_on_approval(mailbox):
    operator = make.api(make.staff())
    proposed = operator.post("/api/v1/staff/invite/", NEW | {"role": "auditor"})
    assert mailbox.to(NEW["email"]) == []
    approve(proposed)
    person = join(mailbox)
    theirs, url = make.api(person), f"/api/v1/people/{person.id}/staff-role/"
    assert operator.delete(f"/api/v1/people/{person.id}/").status_code == 409
    proposed = operator.post(url, {"role": "operator"})
    assert theirs.get("/api/v1/me/").json()["staff_role"] == "auditor"
    approve(proposed)
    assert theirs.get("/api/v1/me/").json()["staff_role"] == "operator"
    approve(operator.post(url, {"role": "none"}))
    assert theirs.get("/api/v1/me/").status_code == 401


def test_two_operators_always_remain_and_no_firms_person_becomes_staff():
    with pytest.raises(Refused, match="two operators"):
        make.approved(ChangeStaff(person_id=make.staff("otto").id, role="auditor"))
    with pytest.raises(Refused, match="not a member of staff"):
        make.approved(ChangeStaff(person_id=make.person().id, role="operator"))


def test_an_invitation_to_the_staff_dies_when_its_approver_is_demoted(mailbox):
    approve(make.api(make.staff()).post("/api/v1/staff/invite/", NEW | {"role": "operator"}))
    make.staff("oona")
    make.approved(ChangeStaff(person_id=make.staff("otto").id, role="auditor"))
    assert Client().get(mailbox.link(NEW["email"])).status_code == 404


def test_the_shell_adds_a_third_operator_only_as_a_recorded_emergency():
    def add(name, emergency=False):
        account = {"username": name, "email": f"{name}@example.test", "name": name}
        add_first_operator(**account, password=make.PASSWORD, emergency=emergency)

    add("one"), add("two")
    with pytest.raises(Refused, match="two operators already"):
        add("three")
    add("three", emergency=True)
    assert AuditRow.objects.get(action="staff.added_in_an_emergency").data["person"] == "three"


def test_a_reset_voids_every_way_in(mailbox):
    person = make.person()
    api, pages = make.api(person), make.pages(person)
    person.authenticator_set.create(type="totp", data={})
    make.approved(ResetSignIn(person_id=person.id, reason="Phoned the coordinator."))
    assert (api.get("/api/v1/me/").status_code, pages.get("/").status_code) == (401, 302)
    assert not person.authenticator_set.exists()
    assert mailbox.subjects(person.email) == ["Your sign-in has been reset"]


def test_a_token_is_shown_once_and_works_until_its_owner_revokes_it():
    pages = make.pages(make.person())
    secret = pages.post("/account/tokens/new/", {"name": "Desk", "days": 30}).context["secret"]
    assert secret.encode() not in pages.get("/account/").content
    [row] = holding(secret).get("/api/v1/tokens/").json()["results"]
    colleague = make.api(make.person(username="other"))
    assert colleague.delete(f"/api/v1/tokens/{row['id']}/").status_code == 404
    pages.post(f"/account/tokens/{row['id']}/revoke/")
    assert holding(secret).get("/api/v1/me/").status_code == 401


def test_a_token_expires_and_cannot_prolong_itself():
    made = make.api(make.person()).post("/api/v1/tokens/", {"name": "Child", "days": 365}).json()
    assert holding(made["token"]).get("/api/v1/me/").json()["firm"] == "ALFA"
    assert AuthToken.objects.latest("created").expiry < timezone.now() + timedelta(minutes=61)
    AuthToken.objects.update(expiry=timezone.now())
    assert holding(made["token"]).get("/api/v1/me/").status_code == 401


def test_all_coordinators_are_invited_under_one_approval_unless_an_address_is_in_use():
    addresses = {
        "ALFA": "kim@alfa.example",
        "BRAVO": "olga@example.test",
        "CHARLIE": "both@group.example",
        "DELTA": "Both@group.example",
        "ECHO": "",
    }
    for firm_id, address in addresses.items():
        make.firm(firm_id, coordinator_email=address)
    make.pages(make.staff()).post("/invites/coordinators/")
    assert not Invite.objects.exists()
    make.approve_pending()
    assert list(Invite.objects.values_list("firm", "email")) == [("ALFA", "kim@alfa.example")]
    assert make.api(make.staff()).post("/api/v1/invites/coordinators/").status_code == 409
