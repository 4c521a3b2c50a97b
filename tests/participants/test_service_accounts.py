import json

import httpx
import pytest
from django.db import IntegrityError
from rest_framework.test import APIClient
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from auctions.models import Bid
from participants.models import Person, Token
from participants.operations import tokens
from participants.operations.staff import ChangeStaff
from records.models import Approval, Mail
from tests.support import auctions, make

pytestmark = pytest.mark.usefixtures("db")

BIDDER = [{"group": None, "level": "bidder"}]


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def scoped(person, *scopes):
    return bearer(tokens.make_token(person, name="Program", scopes=scopes, by=person))


def token_for(account_id, maker, *scopes):
    body = {"name": "Program", "scopes": scopes} if scopes else {"name": "Program"}
    return make.api(maker).post(f"/api/v1/people/{account_id}/tokens/", body)


def client_of(account_id, maker, *scopes):
    return APIClient(headers=bearer(token_for(account_id, maker, *scopes).json()["token"]))


def firm_service(roles=BIDDER):
    body = {"name": "Pricer", "roles": roles}
    return make.api(make.person()).post("/api/v1/service-accounts/", body)


def house_service():
    body = {"name": "Treasury feed", "role": "operator"}
    auctions.approve(make.api(make.staff()).post("/api/v1/staff/service-accounts/", body))
    return Person.objects.get(is_service=True)


def propose_setting(client):
    return client.post("/api/v1/settings/api-approval/", {"is_on": True}).json()["approval"]


def test_each_scope_allows_its_own_calls_and_no_others():
    approval = propose_setting(make.api(make.staff("otto")))
    calls = {
        "read": lambda client: client.get("/api/v1/firms/"),
        "upload": lambda client: client.post("/api/v1/uploads/groups/", format="multipart"),
        "write": lambda client: client.post("/api/v1/firms/", {}),
        "accounts": lambda client: client.post("/api/v1/staff/invite/", {}),
        "approve": lambda client: client.post(f"/api/v1/approvals/{approval}/approve/"),
    }
    for scope in calls:
        client = APIClient(headers=scoped(make.staff(), scope))
        assert [name for name, call in calls.items() if call(client).status_code != 403] == [scope]


def test_a_token_makes_none_with_more_scopes_than_its_own():
    client = APIClient(headers=scoped(make.person(), "accounts", "read"))
    assert client.post("/api/v1/tokens/", {"name": "More", "scopes": ["bid"]}).status_code == 400
    assert client.post("/api/v1/tokens/", {"name": "Same"}).json()["scopes"] == ["accounts", "read"]
    body = {"name": "More", "scopes": ["bid"]}
    account = firm_service().json()["id"]
    assert client.post(f"/api/v1/people/{account}/tokens/", body).status_code == 400


def test_a_token_that_was_made_without_scopes_has_all_of_its_owners_rights():
    auction = auctions.published()
    made = make.api(make.person()).post("/api/v1/tokens/", {"name": "Desk"}).json()
    assert (made["scopes"], Token.objects.get().scopes) == (None, None)
    client = APIClient(headers=bearer(made["token"]))
    assert client.post(auctions.url(auction, "bids/"), auctions.frame("5")).status_code == 201


def test_only_the_bid_scope_bids_over_rest_and_the_socket(site):
    auction, person = auctions.published(), make.person()

    def over_rest(headers):
        url, bid = site + auctions.url(auction, "bids/"), auctions.frame("5")
        answer = httpx.post(url, json=bid, headers=headers, trust_env=False, timeout=30)
        return answer.json().get("code", "receipt")

    def over_socket(headers):
        address = f"ws{site[4:]}/ws/v1/auctions/{auction.id}/"
        try:
            with connect(address, additional_headers=headers, proxy=None) as socket:
                socket.recv(timeout=30)
                socket.send(json.dumps(auctions.frame("5")))
                return json.loads(socket.recv(timeout=30)).get("code", "receipt")
        except InvalidStatus:
            return "closed"

    holders = {scope: scoped(person, scope) for scope in ("read", "write", "bid")}
    assert {scope: (over_rest(each), over_socket(each)) for scope, each in holders.items()} == {
        "read": ("not_allowed", "not_allowed"),
        "write": ("not_allowed", "closed"),
        "bid": ("receipt", "receipt"),
    }
    assert Bid.objects.count() == 2


def test_a_firms_service_account_bids_gets_no_mail_and_outlasts_its_maker():
    maker, other = make.person(), make.person(username="other")
    client = client_of(firm_service().json()["id"], maker, "bid")
    assert make.api(other).delete(f"/api/v1/people/{maker.id}/").status_code == 204
    auction = auctions.published()
    assert client.post(auctions.url(auction, "bids/"), auctions.frame("5")).status_code == 201
    assert Mail.objects.exists()
    assert not Mail.objects.filter(to="").exists()
    assert make.api(other).delete(f"/api/v1/tokens/{Token.objects.get().id}/").status_code == 204
    assert client.post(auctions.url(auction, "bids/"), auctions.frame("5")).status_code == 401


def test_a_service_account_neither_manages_nor_signs_in_nor_has_an_unlimited_token():
    manager = [{"group": None, "level": "manager"}]
    assert firm_service(manager).status_code == 400
    account = firm_service().json()["id"]
    roles = f"/api/v1/people/{account}/roles/"
    assert make.api(make.person()).put(roles, {"roles": manager}).status_code == 400
    assert token_for(account, make.person()).status_code == 400
    assert token_for(account, make.person(), "accounts").status_code == 400
    with pytest.raises(IntegrityError, match="cannot_sign_in"):
        Person.objects.filter(id=account).update(password="md5$salt$hash")


def test_a_service_account_never_approves_whatever_its_token():
    account = house_service()
    approval = propose_setting(make.api(make.staff("otto")))
    assert token_for(account.id, make.staff(), "approve").status_code == 400
    for step in ("approve", "reject"):
        answer = make.api(account).post(f"/api/v1/approvals/{approval}/{step}/", {"reason": "No"})
        assert answer.status_code == 403
    assert Approval.objects.get(id=approval).state == "pending"


def test_an_owner_cannot_approve_what_their_service_account_proposes():
    account = house_service()
    assert token_for(account.id, make.staff("otto"), "write").status_code == 403
    approval = propose_setting(client_of(account.id, make.staff(), "write"))
    approve = f"/api/v1/approvals/{approval}/approve/"
    assert make.api(make.staff()).post(approve).status_code == 403
    assert make.api(make.staff("otto")).post(approve).status_code == 200


def test_a_service_account_is_no_second_operator_and_closes_with_its_owners_role():
    account = house_service()
    client = client_of(account.id, make.staff(), "read")
    demotion = f"/api/v1/people/{make.staff().id}/staff-role/"
    assert make.api(make.staff()).post(demotion, {"role": "auditor"}).status_code == 409
    make.staff("oona")
    make.approved(ChangeStaff(person_id=make.staff().id, role="auditor"))
    assert client.get("/api/v1/firms/").status_code == 401
