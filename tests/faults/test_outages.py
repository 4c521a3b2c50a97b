"""What people are told, and can still do, while a service is away."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from auctions.operations.locking import GRACE
from tests.faults import faults, promises
from tests.faults.desk import Desk, sign_in
from tests.faults.house import BY_HAND, now
from tests.support.auctions import frame
from tests.support.burst import bearer
from tests.support.server import eventually


@pytest.mark.exhaustive
def test_without_postgresql_every_door_says_to_come_back(house, page):
    auction, bid = house.publish(), frame(100)
    cookies = {cookie["name"]: cookie["value"] for cookie in page.context.cookies()}

    def visit(path):
        return httpx.get(house.server.url + path, cookies=cookies, timeout=120, trust_env=False)

    def closing_code():
        with house.connect(auction) as newcomer, pytest.raises(ConnectionClosed) as closed:
            newcomer.recv(120)
        return closed.value.rcvd.code

    with house.connect(auction) as line, ThreadPoolExecutor(4) as clients:
        assert json.loads(line.recv(60))["type"] == "snapshot"
        with faults.postgres_killed(house, with_children=True):
            line.send(json.dumps(bid))
            shown, asked = (clients.submit(visit, path) for path in ("/", "/api/v1/auctions/"))
            posted = clients.submit(house.post_bid, auction, BY_HAND, bid)
            assert closing_code() == 4503
            assert [each.result().status_code for each in (shown, asked, posted)] == [503] * 3
            assert "The database cannot be reached" in shown.result().text
            answers = [asked.result().json(), posted.result().json(), json.loads(line.recv(120))]
            assert [answer["code"] for answer in answers] == ["unavailable"] * 3
        house.wait_until_ready()
        line.send(json.dumps(bid))
        assert json.loads(line.recv(60))["type"] == "receipt"
        house.end_soon(auction)
        eventually(lambda: json.loads(line.recv(60))["state"] == "closed")


def test_a_server_that_starts_without_redis_takes_sign_ins_and_later_hears_hints(house, new_page):
    def is_prompted(line):
        house.call("POST", "notices/", json={"subject": "News", "body": "-", "firms": [BY_HAND]})
        with suppress(TimeoutError):
            return json.loads(line.recv(0.5)) == {"type": "changed"}

    auction, page = house.publish(), new_page(house.server.url)
    with faults.redis_stopped(house):
        house.server.kill("daphne-1")
        house.wait_until_ready()
        sign_in(page, house)
        desk = Desk(page, auction)
        desk.confirm()
        desk.wait_for_receipt()
    url, headers = f"ws://127.0.0.1:{house.port}/ws/pages/", bearer(house.token(BY_HAND))
    with connect(url, additional_headers=headers, proxy=None, open_timeout=60) as line:
        assert eventually(lambda: is_prompted(line))


@pytest.mark.exhaustive
def test_bids_that_waited_for_postgresql_across_expiry_get_in_before_the_close(house):
    auction = house.publish()
    with house.burst(auction) as burst:
        expires_at = house.end_soon(auction, 2)
        with faults.postgres_killed(house, with_children=True):
            held_up = burst.surge(2)
            eventually(lambda: now() > expires_at + GRACE)
        burst.wait_for_state("closed")
        burst.settle()
    promises.check(house, auction, burst)
    assert promises.missed_the_close(burst) == set()
    assert all(bid.receipts for bid in held_up)
