import asyncio
import json
import random
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from datetime import timedelta
from decimal import Decimal
from uuid import uuid4

import pytest
from django.db import DatabaseError, connection, transaction
from django.utils import timezone
from rest_framework.test import APIClient

from auctions.models import Bid, BiddingRestriction, LateBid
from auctions.operations import bidding
from auctions.operations.amending import Cancel
from auctions.orders import Order
from auctions.realtime import bid_queue, bid_writer
from auctions.realtime.bid_writer import Writer
from auctions.realtime.journal import IncomingBid
from auctions.signatures import is_genuine
from core import live
from participants.credentials import Credential
from participants.models import Level
from records import audit
from records.models import AuditRow
from rulebook.case import Capacity
from tests.support import make
from tests.support.auctions import (
    accepted,
    bid,
    closed,
    frame,
    invitee,
    published,
    send,
    url,
)
from tests.support.server import closeout

pytestmark = pytest.mark.usefixtures("db")


def refusal(answer):
    return answer.status_code, answer.json()["code"]


def stamped(firm_id, at, price=1):
    order = Order.new(Capacity.MANDATORY, None, 1, Decimal(price))
    return bidding.Submission(order, Credential(make.person(firm_id).id), at)


def listed(auction, person):
    return make.api(person).get(url(auction, "bids/")).json()["results"]


def test_a_receipt_means_that_the_bid_is_stored_with_its_audit_row():
    auction = published()
    receipt = bid(auction, "ALFA", "-1250000.50", units=3)
    stored = Bid.objects.get(id=receipt["id"])
    assert (stored.price, stored.units, stored.version) == (Decimal("-1250000.50"), 3, 1)
    row = AuditRow.objects.get(chain=auction.chain, action="bid.received")
    assert (row.actor, row.data["bid"]) == ("alfa-manager", receipt["id"])
    assert "1250000" not in json.dumps(row.data)


def test_the_same_bid_gets_the_same_receipt_even_after_expiry():
    auction, body = published(), frame("10")
    first = send(auction, "ALFA", body)
    closed(auction)
    again = send(auction, "ALFA", body | {"price": "10.00", "units": 1})
    assert (first.status_code, again.status_code) == (201, 200)
    assert again.json() == first.json()
    assert Bid.objects.count() == 1


def test_a_key_belongs_to_one_bid_of_one_firm():
    auction, body = published(), frame("10")
    send(auction, "ALFA", body)
    assert refusal(send(auction, "ALFA", body | {"price": "11"})) == (409, "key_reused")
    assert send(auction, "BRAVO", body).status_code == 201


def test_a_malformed_bid_is_refused_with_its_key_and_its_fault():
    auction, client = published(), make.api(make.person())
    faults = {
        "affirm": {"affirm": "true"},
        "price": {"price": 10.5},
        "decimals": {"price": "1.001"},
        "10^15": {"price": "1000000000000000"},
        "units": {"units": 0},
        "capacity": {"capacity": "friend"},
        "appointer": {"capacity": "client"},
        "unknown": {"prize": "1"},
        "one-way": {"price": None, "bid": "1", "ask": "2"},
    }
    for word, fault in faults.items():
        body = frame("10") | fault
        answer = client.post(url(auction, "bids/"), body)
        assert (*refusal(answer), answer.json()["key"]) == (400, "malformed", body["key"])
        assert word in answer.json()["message"]
    broken = client.post(url(auction, "bids/"), "{", content_type="application/json")
    assert refusal(broken) == (400, "malformed")
    assert not Bid.objects.exists()


def test_bids_are_taken_from_commencement_to_expiry_both_included():
    opens = timezone.now() + timedelta(minutes=5)
    auction, tick = published(commences_at=opens), timedelta(microseconds=1)
    times = [opens - tick, opens, auction.expires_at, auction.expires_at + tick]
    answers = bidding.place(auction.id, [stamped("ALFA", at) for at in times])
    assert [getattr(each, "code", "taken") for each in answers] == [
        "not_open",
        "taken",
        "taken",
        "expired",
    ]


def test_a_timely_bid_that_misses_the_close_is_refused_and_shown_to_staff():
    auction = closed(published())
    [answer] = bidding.place(auction.id, [stamped("ALFA", auction.expires_at)])
    assert (answer.code, Bid.objects.count()) == ("expired", 0)
    assert LateBid.objects.get().firm_id == "ALFA"
    assert "came in time" in make.pages(make.staff()).get(auction.get_absolute_url()).text


def test_a_cancelled_auction_takes_no_bid():
    auction = published()
    make.approved(Cancel(auction_id=auction.id, reason="Sold otherwise"))
    assert refusal(send(auction, "ALFA", frame("1"))) == (409, "not_open")


def test_an_uninvited_firm_cannot_tell_the_auction_from_none():
    auction, body = published(), frame("1")
    client = make.api(make.person("ZULU"))
    answer = client.post(url(auction, "bids/"), body)
    assert refusal(answer) == (404, "not_allowed")
    assert answer.json() == client.post(f"/api/v1/auctions/{uuid4()}/bids/", body).json()


def test_only_a_bidder_in_an_invited_capacity_may_bid():
    auction, barred = published(), make.person(username="barred")
    BiddingRestriction.objects.create(
        person=barred, source="test", reason="You have seen the real side."
    )
    for person in (make.person(level=Level.VIEWER), make.staff(), barred):
        answer = make.api(person).post(url(auction, "bids/"), frame("1"))
        assert refusal(answer) == (403, "not_allowed")
    assert refusal(send(auction, "ALFA", frame("1", capacity="member"))) == (403, "not_allowed")


def test_a_two_way_quote_may_reach_the_maximum_spread_but_not_pass_it():
    auction = published(max_spread="100")
    assert send(auction, "ALFA", frame(bid="-50", ask="50")).status_code == 201
    assert refusal(send(auction, "ALFA", frame(bid="-50", ask="50.01"))) == (400, "spread_too_wide")
    assert refusal(send(auction, "ALFA", frame("1"))) == (400, "malformed")


def test_a_bid_that_the_database_rejects_does_not_fail_its_neighbours():
    auction, now = published(), timezone.now()
    batch = [stamped("ALFA", now), stamped("BRAVO", now, price=10**19), stamped("CHARLIE", now)]
    answers = Writer().place([(auction.id, each) for each in batch])
    assert [getattr(each, "code", "taken") for each in answers] == ["taken", "unavailable", "taken"]
    assert Bid.objects.count() == 2


def test_the_pause_that_gathers_bids_from_pages_holds_up_no_program_and_no_other_auction(
    monkeypatch,
):
    monkeypatch.setattr(bid_queue, "GATHER_SECONDS", 600)
    monkeypatch.setattr(bid_writer, "THREADS", 1)
    first, second, writer = published(), published(), Writer()
    session_key = make.pages(make.person("ALFA")).session.session_key

    def submit(auction, **signed_in):
        order, credential, now = stamped("ALFA", timezone.now())
        reply = Future()
        writer.submit(IncomingBid(auction.id, order, credential._replace(**signed_in), now), reply)
        return reply

    submit(first, session_key=session_key).result(30)
    submit(second, session_key=session_key).result(30)
    gathered = submit(second, session_key=session_key)
    assert not wait([gathered], timeout=0.3).done
    submit(second).result(30)
    assert Bid.objects.filter(id=gathered.result(30).bid.id).exists()


def test_programs_next_bids_are_awaited_until_all_have_come_or_another_auction_is_waiting(
    monkeypatch,
):
    monkeypatch.setattr(bid_queue, "NEXT_BID_SECONDS", 600)
    monkeypatch.setattr(bid_queue, "ALL_NEXT_BIDS_SECONDS", 600)
    monkeypatch.setattr(bid_writer, "THREADS", 1)
    first, second, writer = published(), published(), Writer()
    writer._guard = threading.RLock()
    bids = [stamped("ALFA", timezone.now()) for _ in range(5)]

    async def play():
        answers = asyncio.Queue()

        def submit(auction):
            reply = bid_queue.OnLoop(asyncio.get_running_loop(), answers.put)
            writer.submit(IncomingBid(auction.id, *bids.pop()), reply)

        async def answered(seconds=30):
            return await asyncio.wait_for(answers.get(), seconds)

        with writer._guard:  # So that these two make one batch.
            submit(first), submit(first)
        await answered(), await answered()
        submit(first)
        with pytest.raises(TimeoutError):
            await answered(seconds=0.3)
        submit(first)
        await answered(), await answered()
        submit(second)
        await answered()

    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, play()).result()
    assert (first.bids.count(), second.bids.count()) == (4, 1)


def test_the_first_bid_finds_a_signing_key_and_so_updates_only_the_activity_on_staffs_pages():
    auction = published()
    submission = stamped("ALFA", timezone.now())
    before = live.revisions([live.STAFF])[live.STAFF].split(".")
    bidding.place(auction.id, [submission])
    main, activity = live.revisions([live.STAFF])[live.STAFF].split(".")
    assert (main == before[0], activity == before[1]) == (True, False)


@pytest.mark.parametrize(("model", "columns"), [(Bid, bidding.COLUMNS), (AuditRow, audit.COLUMNS)])
def test_copy_names_every_column_with_its_type(model, columns):
    types = {each.column: each.db_type(connection) for each in model._meta.concrete_fields}
    short = {name: kind.partition("(")[0] for name, kind in types.items() if name}
    assert short == {
        name: kind.replace("timestamptz", "timestamp with time zone")
        for name, kind in columns.items()
    }


def test_a_price_is_stored_exactly_whatever_its_size_and_exponent():
    auction, draw, now = published(), random.Random(1), timezone.now()
    prices = [
        Decimal(draw.randint(-(10**digits), 10**digits)).scaleb(exponent)
        for digits in range(1, 10)
        for exponent in range(-2, 8)
    ]
    answers = bidding.place(auction.id, [stamped("ALFA", now, price=each) for each in prices])
    stored = dict(Bid.objects.values_list("id", "price"))
    assert [stored[each.bid.id] for each in answers] == prices


def test_the_database_refuses_to_change_or_lose_a_bid():
    bid(published(), "ALFA", "1")
    for change in (lambda: Bid.objects.update(price=2), Bid.objects.all().delete):
        with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
            change()


def test_staff_see_prices_only_once_bidding_has_closed():
    auction = published()
    bid(auction, "ALFA", "7654321")
    page = make.pages(make.staff())
    assert not {"price", "receipt"} & listed(auction, make.staff())[0].keys()
    assert "7,654,321" not in page.get(auction.get_absolute_url()).text
    assert make.api(make.staff()).get(url(auction, "ranking/")).status_code == 409
    closed(auction)
    assert listed(auction, make.staff())[0]["price"] == "7654321.00"
    assert "7,654,321.00" in page.get(auction.get_absolute_url()).text


def test_each_capacity_binds_and_counts_as_the_rules_say():
    roles = [
        ("DELTA", "member", None),
        ("AGENT", "bidding_agent", "ALFA"),
        ("FUND", "client", "BRAVO"),
        ("ECHO", "clearing_agent", "PENSION"),
        ("FOX", "selected", "CHARLIE"),
    ]
    auction = published(units=10, invited=[invitee(*role) for role in roles])
    for firm_id, capacity, appointer in roles:
        bid(auction, firm_id, "5", capacity=capacity, **{"for": appointer})
    staff = make.api(make.staff())
    coverage = staff.get(url(auction, "coverage/")).json()["results"]
    assert {row["firm"] for row in coverage if row["covered_units"]} == {"ALFA", "BRAVO", "CHARLIE"}
    assert [len(listed(auction, make.person(each))) for each in ("ALFA", "BRAVO", "PENSION")] == [
        1
    ] * 3
    assert listed(auction, make.person("CHARLIE")) == []

    accepted(auction)
    bound = [row["firm"] for row in staff.get(url(auction, "payments/")).json()["results"]]
    assert bound == ["DELTA", "ALFA", "BRAVO", "PENSION", "FOX"]
    assert [row["firm"] for row in listed(auction, make.person("CHARLIE"))] == ["FOX"]


def test_an_agent_does_not_learn_that_its_appointer_has_bid():
    auction = published(invited=[invitee("AGENT", "bidding_agent", "ALFA")])
    bid(auction, "ALFA", "5")
    [place] = make.api(make.person("AGENT")).get(url(auction)).json()["places"]
    assert (place["minimum_units"], place["covered_units"]) == (1, 0)
    assert listed(auction, make.person("AGENT")) == []


def test_each_bidder_learns_its_own_result_and_nothing_of_the_winners():
    auction = published(margin="1000")
    bid(auction, "ALFA", "-123456")
    bid(auction, "BRAVO", "-124456")
    accepted(auction)
    seen = {firm: make.api(make.person(firm)).get(url(auction)) for firm in ("ALFA", "BRAVO")}
    assert seen["ALFA"].json()["result"]["awards"][0]["price"] == "-123456.00"
    losers = seen["BRAVO"].json()["result"]
    assert (losers["class"], losers["awards"]) == ("medium", [])
    page = make.pages(make.person("BRAVO")).get(auction.get_absolute_url()).text
    for secret in ("ALFA", "Alfa", "123456.", "123,456"):
        assert secret not in page + seen["BRAVO"].text


def test_a_receipt_checks_offline_also_after_the_key_is_replaced(tmp_path):
    auction = published()
    old = bid(auction, "ALFA", "1")
    make.api(make.staff()).post("/api/v1/receipt-keys/replace/")
    new = bid(auction, "ALFA", "2")
    published_keys = APIClient().get("/api/v1/receipt-keys/")
    keys = {key["id"]: key["public_key"] for key in published_keys.json()["results"]}
    assert old["signing_key"] != new["signing_key"]
    assert is_genuine(new, keys)
    (tmp_path / "keys").write_bytes(published_keys.content)

    def check(receipt):
        (tmp_path / "receipt").write_text(json.dumps(receipt))
        return closeout("receipt", tmp_path / "receipt", tmp_path / "keys").returncode

    saved = make.pages(make.person()).get(f"/auctions/{auction.id}/bids/{old['id']}/receipt/")
    assert check(saved.json() | {"received_at": old["received_at"].replace("+00:00", "Z")}) == 0
    assert check(old | {"signed": old["signed"].replace('"1.00"', '"9.00"')}) == 1
    assert check(old | {"received_at": new["received_at"]}) == 1


def test_a_new_secret_key_brings_a_new_signing_key(settings):
    auction = published()
    old = bid(auction, "ALFA", "1")
    settings.SECRET_KEY = "another " * 8
    assert bid(auction, "ALFA", "2")["signing_key"] != old["signing_key"]
