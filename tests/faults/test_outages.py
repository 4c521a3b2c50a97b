"""What people are told, and can still do, while a service is away."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest
import redis
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from closeout.scheduler import LONGEST_QUEUE
from tests.faults import faults
from tests.faults.desk import Desk, sign_in
from tests.faults.house import BY_HAND
from tests.support.auctions import frame
from tests.support.burst import bearer
from tests.support.server import eventually


@pytest.mark.exhaustive
def test_without_postgresql_every_route_says_to_come_back(house, page):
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


def test_a_server_that_starts_without_redis_takes_sign_ins_and_updates_pages(house, new_page):
    def is_prompted(line):
        house.call("POST", "notices/", json={"subject": "News", "body": "-", "firms": [BY_HAND]})
        with suppress(TimeoutError):
            return json.loads(line.recv(0.5))["revision"] != first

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
        first = json.loads(line.recv(60))["revision"]
        assert eventually(lambda: is_prompted(line))


def test_beat_stops_adding_to_a_queue_that_no_worker_takes_from(house):
    url = house.server.env["REDIS_URL"]
    with faults.frozen(house.server.pids["worker"]), redis.Redis.from_url(url) as broker:
        eventually(lambda: broker.llen("celery"))
        broker.lpush("celery", *[broker.lindex("celery", 0)] * (LONGEST_QUEUE - 5))
        eventually(lambda: broker.llen("celery") >= LONGEST_QUEUE)
        length = broker.llen("celery")
        time.sleep(2.5)
        assert broker.llen("celery") == length
    house.wait_for_mail()
