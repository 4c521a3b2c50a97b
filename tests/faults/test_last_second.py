"""A bid that reached the machine before expiry is in the auction, and no other is."""

import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from tests.faults import faults, gates, promises
from tests.faults.desk import fill_in_ticket
from tests.faults.house import BURSTING, BY_HAND, now, wait_until
from tests.support.auctions import frame
from tests.support.server import eventually

# Time for the approval that moves the expiry, and then to set the fault up.
LEAD_SECONDS = 4


def answers_on(line, count):
    frames = (json.loads(line.recv(60)) for _ in range(100))
    answers = (each for each in frames if each["type"] != "snapshot")
    return {answer["key"]: answer for answer in (next(answers) for _ in range(count))}


def post_and_leave(house, auction, firm, bid):
    body = json.dumps(bid)
    with socket.create_connection(("127.0.0.1", house.port)) as connection:
        connection.sendall(
            f"POST /api/v1/auctions/{auction}/bids/ HTTP/1.1\r\nHost: 127.0.0.1\r\n"
            f"Authorization: Bearer {house.token(firm)}\r\nContent-Type: application/json\r\n"
            f"Content-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        time.sleep(0.2)


def test_a_frozen_server_tells_the_bids_before_expiry_from_those_after_it(house):
    auction, (timely, late, posted, posted_late) = house.publish(), map(frame, range(1, 5))
    with house.connect(auction) as line, ThreadPoolExecutor() as clients:
        line.recv(60)
        expires_at = house.end_soon(auction, LEAD_SECONDS)
        with faults.frozen(house.server.pids["daphne-1"]):
            sent_at = now()
            line.send(json.dumps(timely))
            replies = [clients.submit(house.post_bid, auction, BURSTING[0], posted)]
            wait_until(expires_at, plus_seconds=0.01)
            line.send(json.dumps(late))
            replies += [clients.submit(house.post_bid, auction, BURSTING[0], posted_late)]
            wait_until(expires_at, plus_seconds=2)
            assert house.state(auction) == "open"
        answers = answers_on(line, 2)
        assert [reply.result().status_code for reply in replies] == [201, 409]
    assert sent_at <= datetime.fromisoformat(answers[timely["key"]]["received_at"]) <= expires_at
    assert answers[late["key"]]["code"] == "expired"
    house.wait_for_close(auction)
    assert house.stored_keys(auction) == {timely["key"], posted["key"]}


def test_urgent_bytes_before_expiry_do_not_make_a_late_bid_timely(house):
    auction, late = house.publish(), frame(1)
    with house.connect(auction) as line:
        line.recv(60)
        expires_at = house.end_soon(auction, LEAD_SECONDS)
        with faults.frozen(house.server.pids["daphne-1"]):
            line.socket.send(b"x", socket.MSG_OOB)
            wait_until(expires_at, plus_seconds=0.01)
            line.send(json.dumps(late))
        with pytest.raises(Exception, match=r"protocol error|no close frame"):
            answers_on(line, 1)
    house.wait_for_close(auction)
    assert house.stored_keys(auction) == set()


def test_bids_held_through_an_outage_are_stored_though_their_senders_have_left(
    house, page, new_page
):
    auction, by_socket, by_rest = house.publish(), frame(1), frame(2)
    plain = new_page(house.server.url, java_script_enabled=False)
    plain.context.add_cookies(page.context.cookies())
    plain.goto(f"/auctions/{auction}/")
    fill_in_ticket(plain)
    with house.connect(auction) as line:
        line.recv(60)
        expires_at = house.end_soon(auction, LEAD_SECONDS)
        with faults.postgres_killed(house, with_children=True):
            line.send(json.dumps(by_socket))
            post_and_leave(house, auction, BURSTING[0], by_rest)
            plain.get_by_role("button", name="Confirm the binding bid").click()
            assert "The server keeps your bid" in plain.content()
            assert answers_on(line, 1)[by_socket["key"]]["code"] == "unavailable"
            line.close()
            wait_until(expires_at, plus_seconds=2)
    house.wait_for_close(auction)
    stored = house.listed(f"auctions/{auction}/bids/")
    assert sorted(row["price"] for row in stored) == ["1.00", "2.00", "4321.00"]
    assert house.post_bid(auction, BURSTING[0], by_rest).status_code == 200
    house.verify()


def test_held_bids_outlast_the_death_of_their_server_and_are_encrypted_meanwhile(house):
    auction, bid = house.publish(), frame("7310517")
    journal = house.server.data / "held-bids" / "daphne-1"
    expires_at = house.end_soon(auction, LEAD_SECONDS)
    with faults.postgres_killed(house, with_children=True):
        post_and_leave(house, auction, BY_HAND, bid)
        assert b"7310517" not in eventually(lambda: journal.exists() and journal.read_bytes())
        wait_until(expires_at)
        house.server.kill("daphne-1")
    house.wait_for_close(auction)
    assert house.stored_keys(auction) == {bid["key"]}
    eventually(lambda: not journal.exists())


def test_a_backend_that_is_killed_just_before_expiry_costs_no_bid(house):
    auction = house.publish()
    with house.burst(auction) as burst:
        expires_at = house.end_soon(auction, LEAD_SECONDS)
        wait_until(expires_at, plus_seconds=-1.2)
        struck = burst.surge(2)
        with faults.backend_killed(house):
            struck += burst.surge(2)
        burst.wait_for_state("closed")
        burst.settle()
    promises.check(house, auction, burst)
    assert all(bid.receipts for bid in struck)


def test_a_bidder_cannot_undo_a_held_bid_by_revoking_its_token_after_expiry(house, page):
    auction, bid = house.publish(), frame(1)
    [csrf] = [each["value"] for each in page.context.cookies() if each["name"] == "csrftoken"]
    headers = {"X-CSRFToken": csrf}
    token = page.request.post("/api/v1/tokens/", data={"name": "Desk"}, headers=headers).json()
    expires_at = house.end_soon(auction, LEAD_SECONDS)
    with ThreadPoolExecutor() as client:
        with gates.before_checking(house, auction):
            path = f"auctions/{auction}/bids/"
            reply = client.submit(house.request, "POST", path, token=token["token"], json=bid)
            wait_until(expires_at, plus_seconds=0.1)
            revoking = page.request.delete(f"/api/v1/tokens/{token['id']}/", headers=headers)
            assert (revoking.status, revoking.json()["code"]) == (503, "unavailable")
            assert house.request("GET", f"auctions/{auction}/ranking/").status_code == 409
        assert reply.result().status_code == 201
    assert page.request.delete(f"/api/v1/tokens/{token['id']}/", headers=headers).status == 204


def test_a_copy_that_comes_after_expiry_gets_the_receipt_of_the_timely_bid(house):
    auction, bid = house.publish(), frame(1)
    with house.connect(auction) as line, ThreadPoolExecutor() as client:
        line.recv(60)
        expires_at = house.end_soon(auction, LEAD_SECONDS)
        with faults.frozen(house.server.pids["daphne-1"]):
            reply = client.submit(house.post_bid, auction, BY_HAND, bid)
            wait_until(expires_at, plus_seconds=0.01)
            line.send(json.dumps(bid))  # The server reads this first: its socket is open already.
        assert answers_on(line, 1)[bid["key"]]["id"] == reply.result().json()["id"]
