"""A clearing house of real processes, and what its staff can do and see from outside."""

import json
import re
import secrets
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import psycopg
from websockets.sync.client import connect

from tests.support.burst import Burst, bearer, socket_url
from tests.support.mail import smtp_server
from tests.support.server import closeout, eventually, free_port, running

BURSTING = [f"FIRM{number:02}" for number in range(20)]
BY_HAND = "HAND"
FIRMS = [*BURSTING, BY_HAND]
CASE = {
    "format": 1,
    "edition": "2026-02-02",
    "defaulted": "OMEGA",
    "dedicated_amount": "1000000",
    "groups": [{"id": "RATES", "margin": "1000000000", "loss": "50000000"}],
    "contributions": [
        {"id": firm, "requirement": {"RATES": "10000000"}} for firm in [*FIRMS, "OMEGA"]
    ],
}


def now():
    return datetime.now(UTC)


def wait_until(moment, *, plus_seconds=0):
    time.sleep(max(0, (moment - now()).total_seconds() + plus_seconds))


class House:
    def __init__(self, folder, mailbox, stack, env):
        self.folder, self.mailbox, self.port = folder, mailbox, free_port()
        self._running = stack.enter_context(ExitStack())
        self.http = stack.enter_context(httpx.Client(timeout=120, trust_env=False))
        self.env = {"EMAIL_URL": mailbox.url, "CLOSEOUT_METRICS_TOKEN": secrets.token_hex(32)} | env
        (folder / "case.json").write_text(json.dumps(CASE))
        self.start()
        self.logins = self.server.logins

    def start(self):
        """Start the server, on the data and the port that it last had."""
        self._running.close()
        place = {"data": self.folder / "data", "case": self.folder / "case.json", "port": self.port}
        self.server = self._running.enter_context(running("demo", env=self.env, **place))

    def token(self, firm):
        return self.logins["firms"][firm]["token"]

    def burst(self, auction, *addresses, **options):
        tokens = {firm: self.token(firm) for firm in BURSTING}
        return Burst(addresses or [self.server.url], auction, tokens, **options)

    def connect(self, auction):
        url, headers = socket_url(self.server.url, auction), bearer(self.token(BY_HAND))
        return connect(url, additional_headers=headers, proxy=None, open_timeout=120)

    def post_bid(self, auction, firm, bid):
        return self.request("POST", f"auctions/{auction}/bids/", token=self.token(firm), json=bid)

    def database(self):
        return psycopg.connect(self.server.env["DATABASE_URL"], autocommit=True)

    def rows(self, query, *values):
        with self.database() as database:
            return database.execute(query, values).fetchall()

    def request(self, method, path, *, token=None, **body):
        """As a member of staff, unless another's token is given."""
        url = path if "://" in path else f"{self.server.url}/api/v1/{path}"
        headers = bearer(token or self.logins["staff"][0]["token"]) | {"Connection": "close"}
        return self.http.request(method, url, headers=headers, **body)

    def call(self, method, path, **options):
        answer = self.request(method, path, **options)
        assert answer.is_success, answer.text
        return answer.json()

    def listed(self, path):
        found = []
        while path:
            page = self.call("GET", path)
            found, path = found + page["results"], page["next"]
        return found

    def approve(self, proposed):
        colleague = self.logins["staff"][1]["token"]
        return self.request("POST", f"approvals/{proposed['approval']}/approve/", token=colleague)

    def publish(self):
        """An open auction for all firms. It has an hour to run, so no delay can end it early."""
        terms = {
            "group": "RATES",
            "kind": "dm",
            "units": 100,
            "duties": dict.fromkeys(FIRMS, 1),
            "commences_at": (now() - timedelta(minutes=1)).isoformat(),
            "expires_at": (now() + timedelta(hours=1)).isoformat(),
        }
        auction = self.call("POST", f"cases/{self.logins['case']}/auctions/", json=terms)["id"]
        table = {"file": ("book.csv", b"Trade,Quantity\nT1,100\n")}
        self.call("PUT", f"auctions/{auction}/portfolio/", files=table)
        self.approve(self.call("POST", f"auctions/{auction}/publish/")).raise_for_status()
        return auction

    def end_soon(self, auction, seconds=0.75):
        """Bring the expiry as near as this machine's speed allows, and return it."""
        expires_at = now() + timedelta(seconds=seconds)
        change = {"expires_at": expires_at.isoformat(), "reason": "The market is moving."}
        answer = self.request("POST", f"auctions/{auction}/amend/", json=change)
        if answer.is_success and (answer := self.approve(answer.json())).is_success:
            return expires_at
        assert now() > expires_at, answer.text
        return self.end_soon(auction, seconds * 2)

    def stored_keys(self, auction):
        query = "SELECT key::text FROM auctions_bid WHERE auction_id = %s"
        return {key for (key,) in self.rows(query, auction)}

    def wait_for_close(self, auction):
        def is_closed():
            with suppress(psycopg.OperationalError):
                return self.state(auction) == "closed"

        eventually(is_closed, seconds=120)

    def close_in_mid_burst(self, auction, burst):
        """Bids come before expiry, across it and after the close. All have an answer in the end."""
        self.end_soon(auction)
        burst.surge(3)
        burst.wait_for_state("closed")
        burst.surge(1)
        burst.settle()

    def metrics(self):
        token = self.env["CLOSEOUT_METRICS_TOKEN"]
        return self.request("GET", f"{self.server.url}/metrics", token=token).text

    def answers_counted(self, answer):
        text = self.metrics()
        return sum(map(float, re.findall(rf'answered_total{{answer="{answer}"}} (\S+)', text)))

    def state(self, auction):
        return self.rows("SELECT state FROM auctions_auction WHERE id = %s", auction)[0][0]

    def wait_until_ready(self):
        eventually(lambda: self.request("GET", f"{self.server.url}/readyz").is_success)

    def wait_for_mail(self):
        """Only a worker that hears from beat sends mail, so this shows that both are back."""
        ((queued,),) = self.rows("SELECT count(*) FROM records_mail")
        unsent = "SELECT FROM records_mail WHERE sent_at IS NULL"
        eventually(lambda: not self.rows(unsent), seconds=120)
        assert len(self.mailbox.messages) >= queued > 0

    def verify(self):
        result = closeout("verify", "--data", self.server.data)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout


@contextmanager
def opened(**env):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="closeout-faults-")))
        yield House(folder, stack.enter_context(smtp_server()), stack, env)
