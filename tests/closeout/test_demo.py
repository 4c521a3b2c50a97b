"""Each worked case, played through the fixed routes on the demo's world."""

import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from rest_framework.test import APIClient

from auctions.models import Auction
from closeout import demo
from rulebook.casefile import read_case
from rulebook.outcome import decide
from tests.rulebook.builders import WORKED, worked, worked_json
from tests.support import make
from tests.support.auctions import TABLE, closed, frame, url

pytestmark = pytest.mark.usefixtures("db")


def client(login):
    return APIClient(headers={"Authorization": f"Bearer {login['token']}"})


def play(logins, given):
    proposer, approver = map(client, logins["staff"])

    def approved(route, body=None):
        approval = proposer.post(url(auction, route), body).json()["approval"]
        assert approver.post(f"/api/v1/approvals/{approval}/approve/").status_code == 200

    roles = [{key: bid.get(key) for key in ("firm", "capacity", "for")} for bid in given["bids"]]
    keys = {"group", "kind", "units", "currency", "fx", "margin", "max_spread", "duties"}
    body = {key: given[key] for key in given.keys() & keys} | {
        "expires_at": timezone.now() + timedelta(hours=1),
        "invited": [role for role in roles if role["capacity"] not in (None, "mandatory")],
    }
    made = proposer.post(f"/api/v1/cases/{logins['case']}/auctions/", body)
    assert made.status_code == 201, made.json()
    auction = Auction.objects.get(id=made.json()["id"])
    upload = {"file": SimpleUploadedFile("book.csv", TABLE), "quantity_column": "Quantity"}
    proposer.put(url(auction, "portfolio/"), upload, format="multipart")
    approved("publish/")
    for bid in given["bids"]:
        if not bid.get("void") and (bid.get("mirror_price") or not auction.format.is_two_way):
            stated = {key: bid.get(key) for key in ("capacity", "for", "units")}
            body = frame(**stated, **quote(auction, bid))
            answer = client(logins["firms"][bid["firm"]]).post(url(auction, "bids/"), body).json()
            assert answer.get("code") in (None, "spread_too_wide"), answer
    closed(auction)
    approved("accept/")
    if given.get("residual"):
        until = timezone.now() + timedelta(hours=1)
        approved("offer-residual/", {"expires_at": until, "round_up": True})
        for taker in (client(logins["firms"][each["member"]]) for each in given["residual"]):
            [offer] = taker.get(url(auction, "offers/")).json()["results"]
            taker.post(url(auction, f"offers/{offer['id']}/answer/"), {"accept": True})


def quote(auction, bid):
    if not auction.format.is_two_way:
        return {"price": bid["price"]}
    shown, other = [bid["price"], bid["mirror_price"]][:: -1 if auction.draws_mirror else 1]
    return {"bid": shown, "ask": f"-{other}".removeprefix("--")}


@pytest.mark.parametrize("name", WORKED)
def test_a_worked_case_played_on_the_server_comes_out_as_its_file_does(name):
    logins = demo.prepare(worked(name))
    for auction in worked_json(name).get("auctions", []):
        play(logins, auction)
    exported = client(logins["staff"][0]).get(f"/api/v1/cases/{logins['case']}/file/").content
    played, expected = decide(read_case(exported)), decide(worked(name))
    for part in ("entries", "standings", "repayments", "losses", "uncovered", "returned"):
        assert getattr(played, part) == getattr(expected, part), json.loads(exported)


def test_the_sample_has_each_kind_of_auction_open_and_keeps_its_sign_ins():
    logins = demo.prepare(None)
    assert demo.prepare(worked(WORKED[0])) == logins
    seen = client(logins["firms"]["ALFA"]).get("/api/v1/auctions/").json()["results"]
    assert {(each["kind"], each["state"]) for each in seen} == {
        (kind, "open") for kind in ("dm", "hedging", "bonds")
    }
    india = client(logins["firms"]["INDIA"])
    [account] = india.get("/api/v1/porting/accounts/").json()["results"]
    choice = {"replacement": account["backup"]}
    india.post(f"/api/v1/porting/accounts/{account['id']}/elect/", choice, format="json")
    for login in (logins["firms"]["ALFA"], logins["deputies"]["ALFA"]):
        [asked] = client(login).get("/api/v1/porting/accounts/").json()["results"]
        signing = f"/api/v1/cases/{logins['case']}/porting/accept/"
        client(login).post(signing, {"requests": [asked["request"]]}, format="json")
    assert india.get("/api/v1/porting/accounts/").json()["results"][0]["stage"] == "confirming"


def test_the_demo_leaves_real_data_alone():
    make.firm()
    with pytest.raises(demo.NotADemo):
        demo.prepare(None)
