"""Past a limit comes a refusal that names it. Those of files are tested beside their readers."""

import json
from datetime import timedelta
from decimal import Decimal
from unittest.mock import patch
from uuid import UUID

import pytest
from django.utils import timezone

from auctions.models import Auction, Bid, ReleaseRule
from auctions.operations import bidding
from auctions.orders import Order
from auctions.realtime.bid_writer import writer
from participants.credentials import Credential
from rulebook.case import Capacity
from tests.guards.bodies import body_for
from tests.guards.routes import Route, rule
from tests.guards.world import ALFA, table
from tests.support.auctions import frame

MOST, TOO_MUCH = "9" * 15 + ".99", "1" + "0" * 15
OPERATOR = rule({"operator"})


def bid(world, by, body):
    return world.visitors.send(by, "POST", world.url("/api/v1/auctions/{open}/bids/"), body)


def test_a_bid_is_taken_at_the_limits_of_units_and_amounts_and_refused_past_them(world):
    ReleaseRule.objects.update(is_on=False)
    assert bid(world, "bidder", frame(f"-{MOST}", units=1_000_000)).status_code == 201
    for body, limit in [
        (frame(1, units=1_000_001), "limit of 1,000,000"),
        (frame(TOO_MUCH), "limit of 10^15"),
        (frame(f"-{TOO_MUCH}"), "limit of 10^15"),
        (frame("0.001"), "at most 2 decimals"),
    ]:
        refusal = bid(world, "bidder", body).json()
        assert (refusal["code"], limit in refusal["message"]) == ("malformed", True), refusal


@pytest.mark.parametrize("prefix", ["", "/api/v1"], ids=["page", "api"])
def test_terms_are_taken_at_their_limits_and_refused_past_them(world, prefix):
    method, address = (
        ("PATCH", "/api/v1/auctions/{draft}/") if prefix else ("POST", "/auctions/{draft}/edit/")
    )
    usual = body_for(world, Route(address, *OPERATOR), method) | {"currency": "USD", "fx": "0.9"}
    for name, most, past, limit in [
        ("units", 1_000_000, 1_000_001, "1000000"),
        ("max_spread", MOST, TOO_MUCH, "10^15"),
        ("fx", "0.000000000001", "0.0000000000001", "12 decimals"),
        ("fx", MOST, TOO_MUCH, "10^15"),
    ]:
        world.visitors.send("operator", method, world.url(address), usual | {name: most})
        refusal = world.visitors.send("operator", method, world.url(address), usual | {name: past})
        assert limit in refusal.text, name
        assert getattr(Auction.objects.get(id=world.things["draft"]), name) == Decimal(most)


def test_an_award_at_every_limit_at_once_is_accepted_and_leaves_the_case_readable(world):
    ReleaseRule.objects.update(is_on=False)
    world.publish("vast", units=1_000_000, currency="USD", fx=MOST)
    world.bid("vast", "bidder", f"-{MOST}", units=1_000_000)
    world.accept("vast")
    for address in [
        *("/auctions/{vast}/", "/auctions/{vast}/settlement.csv", "/auctions/{vast}/fund/preview/"),
        *("/api/v1/auctions/{vast}/ranking/", "/api/v1/auctions/{vast}/payments/", "/"),
        *("/cases/{case}/", "/cases/{case}/fund/", "/cases/{case}/fund/assessments/"),
        *("/cases/{case}/fund/what-if/", "/api/v1/cases/{case}/outcome/"),
    ]:
        answer = world.visitors.get("operator", world.url(address))
        assert answer.status_code == 200, (address, answer.exc_info)
    total = world.do("GET /auctions/{vast}/payments/")["results"][0]["total"]
    assert total == "-999999999999999990000.00"
    with patch("porting.queries.liquidation.may_still_port", return_value=False):
        world.do("POST /cases/{case}/realise/")


def test_a_file_of_bonds_keeps_to_the_limit_of_units(world):
    header = "ISIN,Bonds Cluster,Currency,Nominal,Units"
    file = table(header, ["XS0000000009", "Government", "EUR", "900000000000.00", "1000001"])
    url = world.url("/api/v1/cases/{case}/bonds/RATES/")
    answer = world.visitors.send("operator", "POST", url, {"file": file})
    assert answer.status_code == 400
    assert "1,000,000" in answer.json()["message"]


def test_a_body_over_2_mb_is_refused(world):
    refusal = bid(world, "bidder", frame(1, **{"for": "A" * 2**21})).json()
    assert (refusal["code"], "limit of 2 MB" in refusal["message"]) == ("malformed", True)


def test_a_frame_of_16_kb_is_a_bid_and_one_byte_more_is_refused_on_a_socket_that_stays(world, site):
    with world.visitors.socket("bidder", site, world.url("/ws/v1/auctions/{open}/")) as socket:

        def answer(text):
            socket.send(text)
            return json.loads(socket.recv(timeout=30))

        socket.recv(timeout=30)
        for text in (json.dumps(frame(1)).ljust(16 * 1024 + 1), "é" * 8193, " " * 2**19):
            refusal = answer(text)
            assert (refusal["code"], "limit of 16 KB" in refusal["message"]) == ("malformed", True)
        assert answer(json.dumps(frame(1)).ljust(16 * 1024))["type"] == "receipt"


def submissions(world, name, count):
    credential = Credential(world.visitors.people[name].id)
    return [
        bidding.Submission(
            Order.new(Capacity.MANDATORY, None, 1, Decimal(1)), credential, timezone.now()
        )
        for _ in range(count)
    ]


def test_a_persons_101st_bid_in_a_second_is_refused_and_holds_up_nobody_else(world):
    auction_id, start = UUID(world.things["open"]), timezone.now()
    with patch("auctions.api.bids.arrived_at") as arrived_at:
        burst = [each._replace(received_at=start) for each in submissions(world, "deputy", 100)]
        writer.place([(auction_id, each) for each in burst])
        arrived_at.return_value = start + timedelta(seconds=0.99)
        refusal = bid(world, "deputy", frame(1))
        assert (refusal.status_code, refusal.json()["code"]) == (429, "too_many")
        assert "100 bids a second" in refusal.json()["message"]
        assert [bid(world, by, frame(1)).status_code for by in ("bidder", "rival")] == [201, 201]
        arrived_at.return_value = start + timedelta(seconds=1.01)
        assert bid(world, "deputy", frame(1)).status_code == 201
    assert Bid.objects.filter(person=world.visitors.people["deputy"]).count() == 101


def test_a_firms_1001st_bid_is_refused_but_not_a_repeat_nor_another_firms_bid(world):
    made = Bid.objects.filter(auction=world.things["open"], firm=ALFA)
    bidding.place(world.things["open"], submissions(world, "manager", 999 - made.count()))
    last = frame(1)
    assert bid(world, "bidder", last).status_code == 201
    refusal = bid(world, "bidder", frame(1))
    assert (refusal.status_code, refusal.json()["code"]) == (429, "too_many")
    assert "at most 1,000 bids" in refusal.json()["message"]
    assert bid(world, "bidder", last).status_code == 200
    assert bid(world, "rival", frame(1)).status_code == 201
    assert made.count() == 1000
