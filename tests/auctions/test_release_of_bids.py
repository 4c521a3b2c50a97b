"""A firm's rule that a second person releases its bids."""

import json
from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone
from websockets.sync.client import connect

from auctions.models import Bid, HeldBid, LateBid
from auctions.operations import bidding
from auctions.operations.amending import amendment
from auctions.operations.release_rule import Setting, set_release_rule
from auctions.orders import read_order
from auctions.realtime.journal import IncomingBid, Journal
from core import live, metrics
from participants.credentials import Credential
from participants.models import Notice, Person
from participants.operations.tokens import make_token
from records.models import AuditRow, Mail
from tests.support import make
from tests.support.auctions import closed, frame, invitee, published, rows, url

pytestmark = pytest.mark.usefixtures("db")

RULE = "/api/v1/release-rule/"


def maker():
    return make.person("ALFA", "bidder")


def checker():
    return make.person("ALFA")


def turn_on(threshold=None):
    maker()
    set_release_rule(Setting(True, threshold and Decimal(threshold)), by=checker())


def send(auction, person, body, **more):
    return make.api(person).post(url(auction, "bids/"), body | more)


def test_a_held_bid_becomes_a_bid_at_the_time_of_its_release_by_another():
    auction, body = published(), frame("-45000000")
    turn_on()
    held = send(auction, maker(), body)
    assert (held.status_code, held.json()["type"], Bid.objects.count()) == (202, "held", 0)
    assert send(auction, checker(), body).json() == held.json()
    assert send(auction, maker(), body, release=True).json()["code"] == "not_allowed"
    assert send(auction, checker(), body, release=True, price="1").json()["code"] == "key_reused"
    assert send(auction, make.person("BRAVO"), body, release=True).json()["code"] == "not_held"
    assert send(auction, make.person("ALFA", "viewer"), body, release=True).status_code == 403

    before = timezone.now()
    receipt = send(auction, checker(), body, release=True)
    assert receipt.status_code == 201
    assert datetime.fromisoformat(receipt.json()["received_at"]) > before
    assert send(auction, maker(), body).json() == receipt.json()
    assert [(bid.price, bid.person) for bid in Bid.objects.all()] == [(-45_000_000, maker())]
    [row] = rows(auction, maker(), "held-bids")
    assert (row["state"], row["decided_by"]) == ("released", checker().name)


def test_nobody_outside_the_firm_learns_of_a_held_or_discarded_bid():
    auction = published(invited=[invitee("ALFA", "selected", "BRAVO")])
    turn_on()
    topics = [live.STAFF, *live.firm_topics(["BRAVO"])]

    def traces():
        counts = [model.objects.count() for model in (AuditRow, Notice, Mail, LateBid)]
        answered = [each.value for each in metrics.bids_answered.collect()[0].samples]
        return counts, answered, live.revisions(topics), rows(auction, make.staff(), "coverage")

    before, own = traces(), live.revisions(["firm:ALFA"])
    held = send(auction, maker(), frame("5", capacity="selected", **{"for": "BRAVO"})).json()
    assert live.revisions(["firm:ALFA"]) != own
    discard = url(auction, f"held-bids/{held['id']}/discard/")
    assert make.api(checker()).post(discard).status_code == 204
    assert traces() == before
    assert rows(auction, make.person("BRAVO"), "held-bids") == []
    assert make.api(make.staff()).get(url(auction, "held-bids/")).status_code == 404


@pytest.mark.parametrize(
    ("prices", "units", "status"),
    [(("100", "100"), 5, 201), (("100", "100.01"), 5, 202), (("-501", "-450"), 1, 202)],
)
def test_the_threshold_is_of_the_larger_sides_total_in_the_funds_currency(prices, units, status):
    auction = published(units=9, max_spread="100", currency="GBP", fx="2")
    turn_on("1000")
    body = frame(bid=prices[0], ask=prices[1], units=units)
    assert send(auction, maker(), body).status_code == status


def test_a_discarded_a_late_and_an_outdated_bid_cannot_be_released():
    auction = published(units=5)
    turn_on()
    discarded, outdated, late = frame("1"), frame("2"), frame("3")
    held = send(auction, maker(), discarded).json()
    make.api(maker()).post(url(auction, f"held-bids/{held['id']}/discard/"))
    assert send(auction, checker(), discarded, release=True).json()["code"] == "not_held"
    send(auction, maker(), outdated)
    make.approved(amendment(auction, changes={"units": 6}, reason="One more"))
    assert send(auction, checker(), outdated, release=True).json()["code"] == "terms_changed"
    held = send(auction, maker(), late).json()
    closed(auction)
    assert (
        make.api(maker()).post(url(auction, f"held-bids/{held['id']}/discard/")).status_code == 409
    )
    states = [row["state"] for row in rows(auction, maker(), "held-bids")]
    assert (states, Bid.objects.count()) == (["discarded", "lapsed", "lapsed"], 0)


def test_a_release_outlasts_a_restart_and_is_judged_by_its_stamp(tmp_path):
    auction, body = published(), frame("7")
    turn_on()
    send(auction, maker(), body)
    order = read_order(body | {"release": True})
    credential = Credential(checker().id, session_key=make.pages(checker()).session.session_key)
    late = auction.expires_at + timedelta(microseconds=1)
    journal = Journal(tmp_path / "journal")
    journal.add(
        [IncomingBid(auction.id, order, credential, at) for at in (late, auction.expires_at)]
    )
    for auction_id, *submission in journal.read():
        bidding.place(auction_id, [bidding.Submission(*submission)])
    assert Bid.objects.get().received_at == auction.expires_at


def test_a_service_accounts_bid_is_held_unless_its_token_is_exempt_and_it_releases_none():
    auction, manager = published(units=5), make.api(checker())
    turn_on()
    roles = [{"group": None, "level": "bidder"}]
    made = manager.post("/api/v1/service-accounts/", {"name": "Pricer", "roles": roles}).json()
    robot = Person.objects.get(id=made["id"])
    secret = make_token(robot, name="Desk", scopes=["bid"], by=checker())
    client, body = make.api(robot), frame("1")
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {secret}")
    assert client.post(url(auction, "bids/"), frame("2")).status_code == 202
    send(auction, maker(), body)
    assert client.post(url(auction, "bids/"), body | {"release": True}).status_code == 403
    manager.put(RULE, {"is_on": True, "exempt_tokens": [str(robot.tokens.get().id)]})
    assert client.post(url(auction, "bids/"), frame("3")).status_code == 201
    assert send(auction, robot, frame("4")).status_code == 202


def test_one_manager_tightens_the_rule_and_it_takes_two_to_loosen_it():
    first = make.api(checker())
    assert "nobody could release" in first.put(RULE, {"is_on": True}).json()["message"]
    second = make.api(make.person("ALFA", username="second"))
    assert first.put(RULE, {"is_on": True, "threshold": "5000.00"}).json()["is_on"]
    assert first.put(RULE, {"is_on": True, "threshold": "4321.00"}).json()["threshold"] == "4321.00"
    for looser in ({"is_on": True, "threshold": "4321.01"}, {"is_on": False}, {"is_on": False}):
        rule = first.put(RULE, looser).json()
        assert (rule["threshold"], rule["proposed"]["is_on"]) == ("4321.00", looser["is_on"])
    assert second.put(RULE, {"is_on": False}).json()["is_on"] is False
    seen_by_staff = [*AuditRow.objects.values_list("data"), *Notice.objects.values_list("body")]
    assert "4321" not in str(seen_by_staff)


def test_with_scripts_off_one_enters_and_another_releases_on_the_page():
    auction, manager = published(), make.pages(checker())
    maker()
    manager.post("/release-rule/", {"applies": "above", "threshold": "10m"})
    typed = {"role": "mandatory:", "0-price_direction": "receive", "0-price": "45m", "0-units": 1}
    page, ticket = auction.get_absolute_url(), f"{auction.get_absolute_url()}bid/"
    review = make.pages(maker()).post(ticket, typed | {"step": "review"})
    assert "A colleague must release this" in review.text
    confirmed = typed | {
        "step": "confirm",
        "affirm": "on",
        "seed": review.context["form"]["seed"].value(),
    }
    assert "Held for release" in make.pages(maker()).post(ticket, confirmed, follow=True).text
    assert "You receive EUR 45,000,000.00" in manager.get(page).text
    release = {"step": "confirm", "key": HeldBid.objects.get().key}
    assert "Nothing was released" in manager.post(f"{page}held-bids/", release, follow=True).text
    after = manager.post(f"{page}held-bids/", release | {"affirm": "on"}, follow=True).text
    assert "released by Alfa-Manager" in after
    assert Bid.objects.get().price == -45_000_000


def test_the_socket_answers_a_held_bid_and_takes_its_release(site):
    auction, body = published(), frame("9")
    turn_on()

    def answer(person, sent):
        address = f"{site.replace('http', 'ws')}/ws/v1/auctions/{auction.id}/"
        headers = {"Authorization": f"Bearer {make.token(person)}"}
        with connect(address, additional_headers=headers, proxy=None) as socket:
            socket.send(json.dumps(sent))
            types = (json.loads(text)["type"] for text in socket)
            return next(each for each in types if each != "snapshot")

    assert answer(maker(), body) == "held"
    assert answer(checker(), body | {"release": True}) == "receipt"
