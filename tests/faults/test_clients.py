"""Clients that flood, never read, or miss their answer."""

import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from uuid import uuid4

import psutil
import pytest
from websockets.client import ClientProtocol
from websockets.frames import Frame, Opcode
from websockets.uri import parse_uri

from core.db.backend.base import REQUEST_CONNECTIONS
from tests.faults import faults, gates, promises
from tests.faults.desk import Desk
from tests.faults.house import BY_HAND
from tests.support.auctions import frame
from tests.support.burst import Burst, bearer, socket_url
from tests.support.server import eventually

MEGABYTE = 2**20


class Deaf:
    """Sends one bid over and over, and reads only when it is told to."""

    def __init__(self, house, auction, line):
        self.line, self.sent_bytes = line, 0
        self.protocol = ClientProtocol(parse_uri(socket_url(house.server.url, auction)))
        request = self.protocol.connect()
        request.headers.update(bearer(house.token(BY_HAND)))
        self.protocol.send_request(request)
        line.sendall(b"".join(self.protocol.data_to_send()))
        while not self.read():
            pass
        text = json.dumps(frame(100)).ljust(500).encode()
        self.frame = Frame(Opcode.TEXT, text).serialize(mask=True)

    def flood(self):
        """Send for as long as the line takes it, up to a few megabytes."""
        start, stream = self.sent_bytes, self.frame * 100
        self.line.setblocking(False)
        with suppress(BlockingIOError):
            while self.sent_bytes < start + 8 * MEGABYTE:
                self.sent_bytes += self.line.send(stream[self.sent_bytes % len(stream) :])
        return self.sent_bytes - start

    def read(self):
        self.line.settimeout(120)
        data = self.line.recv(MEGABYTE)
        assert data, "The server has hung up."
        self.protocol.receive_data(data)
        frames = [each for each in self.protocol.events_received() if isinstance(each, Frame)]
        return [json.loads(bytes(each.data)) for each in frames if each.opcode is Opcode.TEXT]


@pytest.mark.exhaustive
def test_a_client_that_never_reads_is_no_longer_read_and_holds_up_nobody(house):
    auction, daphne = house.publish(), psutil.Process(house.server.pids["daphne-1"])
    with (
        house.burst(auction) as burst,
        socket.create_connection(("127.0.0.1", house.port)) as line,
    ):
        deaf, most_bytes = Deaf(house, auction, line), daphne.memory_info().rss + 40 * MEGABYTE
        refused = None
        while deaf.flood() or refused != (refused := house.answers_counted("too_many")):
            assert daphne.memory_info().rss < most_bytes
            assert deaf.sent_bytes < 100 * MEGABYTE
            since = len(burst.bids)
            burst.until(lambda since=since: len(burst.bids) > since + 10)
            burst.wait_for_receipts(burst.bids[since:])
        whole_frames = deaf.sent_bytes // len(deaf.frame)
        assert refused > 0
        burst.wait_for_receipts(burst.surge())

        answers = []
        while len(answers) < whole_frames:
            answers += deaf.read()
        house.close_in_mid_burst(auction, burst)
    stored = [row["id"] for row in promises.check(house, auction, burst) if row["firm"] == BY_HAND]
    assert stored == list({answer["id"] for answer in answers if answer["type"] == "receipt"})
    house.verify()


def test_a_firm_at_its_rate_limit_is_told_to_send_again_and_others_are_not_refused(house):
    auction = house.publish()
    hasty = Burst([house.server.url], auction, {BY_HAND: house.token(BY_HAND)}, seed=1)
    with house.burst(auction) as burst, hasty:
        flood, others = hasty.surge(250), burst.surge()
        burst.wait_for_receipts(others)
        hasty.wait_for_receipts(flood)
    assert hasty.counts().keys() == {"receipt", "too_many"}
    assert burst.counts().keys() == {"receipt"}


def test_neither_the_metrics_nor_the_log_holds_a_price_or_a_token(house):
    auction = house.publish()
    prices = ("-7310517.00", "7310517.001")
    assert [house.post_bid(auction, BY_HAND, frame(p)).status_code for p in prices] == [201, 400]
    assert house.answers_counted("malformed") > 0
    for secret in ("7310517", house.token(BY_HAND), house.env["CLOSEOUT_METRICS_TOKEN"]):
        assert secret not in house.metrics() + house.server.log


def test_a_bid_is_stamped_on_arrival_even_if_the_first_snapshot_is_slow(house):
    auction, bid = house.publish(), frame(100)
    with gates.before_snapshot(house) as open_gate, house.connect(auction) as line:
        line.send(json.dumps(bid))
        eventually(lambda: house.rows("SELECT FROM auctions_bid WHERE key = %s", bid["key"]))
        open_gate()
        assert [json.loads(line.recv(60))["type"] for _ in range(2)] == ["snapshot", "receipt"]


def test_a_page_gets_the_receipt_of_a_bid_that_was_stored_as_its_server_died(house, page):
    auction = house.publish()
    desk = Desk(page, auction)
    query = "SELECT id::text FROM auctions_bid WHERE auction_id = %s"
    with gates.before_commit(house) as open_gate:
        desk.confirm()
        eventually(lambda: gates.halted(house, "COMMIT"))
        with faults.daphne_killed(house):
            open_gate()
            stored = eventually(lambda: house.rows(query, auction))
            desk.sees(desk.line, "The live connection is down")
            desk.sees(desk.answers, "No answer yet.")
    desk.wait_for_receipt()
    assert [(row["id"],) for row in house.listed(f"auctions/{auction}/bids/")] == stored


@pytest.mark.parametrize(
    ("refusal", "reaches_the_server"),
    [({"code": "too_many", "send_again": True}, False), ({"code": "expired"}, True)],
    ids=["of a sending that was too fast", "of a copy that came later"],
)
def test_a_page_ends_with_the_receipt_after_the_refusal(refusal, reaches_the_server, house, page):
    def stand_between(browser):
        server = browser.connect_to_server()

        def refuse(text):
            key = json.loads(text)["key"]
            browser.send(json.dumps({"type": "refusal", "key": key, "message": "No.", **refusal}))
            if reaches_the_server:
                server.send(text)

        browser.on_message(refuse)

    page.route_web_socket("**/ws/v1/**", stand_between)
    desk = Desk(page, house.publish())
    desk.confirm()
    desk.wait_for_receipt()


def test_requests_whose_clients_have_left_return_their_connections(house):
    """Daphne cancels such a request after 10 seconds, in the middle of its wait."""
    auction = house.publish()
    request = (
        f"GET /api/v1/auctions/{auction}/portfolio/ HTTP/1.1\r\nHost: 127.0.0.1\r\n"
        f"Authorization: Bearer {house.token(BY_HAND)}\r\n\r\n"
    )
    with gates.before_snapshot(house):
        clients = [socket.create_connection(("127.0.0.1", house.port)) for _ in range(30)]
        for client in clients:
            client.sendall(request.encode())
        eventually(lambda: gates.halted(house) >= REQUEST_CONNECTIONS)
        for client in clients:
            client.close()
        assert house.post_bid(auction, BY_HAND, frame(100)).status_code == 201
        time.sleep(12)
    with gates.before_snapshot(house) as open_gate, ThreadPoolExecutor(30) as others:
        path = f"auctions/{auction}/portfolio/"
        replies = [others.submit(house.request, "GET", path) for _ in range(30)]
        eventually(lambda: gates.halted(house) >= REQUEST_CONNECTIONS)
        open_gate()
        assert {reply.result().status_code for reply in replies} == {200}


def test_a_form_is_not_parsed_before_django_sees_it(house):
    """Twisted would answer this one with a bare 400 of its own."""
    headers = {"Content-Type": "multipart/form-data"}
    reply = house.http.post(f"{house.server.url}/api/v1/cases/", headers=headers, content=b"x")
    assert (reply.status_code, reply.json()["code"]) == (401, "not_authenticated")


def test_a_rest_bid_gets_the_views_own_refusals(house, page):
    auction, path = house.publish(), "auctions/{}/bids/"
    assert (
        house.request("POST", path.format(auction), token="0" * 64, json=frame(1)).status_code
        == 401
    )
    assert house.post_bid(uuid4(), BY_HAND, frame(1)).status_code == 404
    assert house.post_bid(auction, "OMEGA", frame(1)).status_code == 404
    assert page.request.post(f"/api/v1/{path.format(auction)}", data=frame(1)).status == 403
    assert house.stored_keys(auction) == set()
    taken = house.post_bid(auction, BY_HAND, frame(1))
    assert (taken.status_code, taken.headers["Cache-Control"]) == (201, "no-store")
