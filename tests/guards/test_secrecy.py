"""Secrecy as a property: bids made neither by nor for a firm change nothing that it can see.

A one-way and a two-way auction are run with every invitee bidding. Then they are run again from the
same start, without the bids that are no business of the firms that watch.
"""

import json
import re
from collections import Counter, defaultdict
from contextlib import ExitStack, suppress
from random import Random
from typing import NamedTuple
from unittest.mock import patch
from uuid import UUID

import pytest

from auctions.operations import deadlines
from core import live
from records.models import Mail
from tests.guards.routes import RIVAL, ROUTES
from tests.guards.snapshots import Snapshot
from tests.guards.world import later
from tests.support import auctions, make
from tests.support.server import eventually


class Viewer(NamedTuple):
    firm: str
    capacity: str = "mandatory"
    appointer: str | None = None


DUTIES = {"BRAVO": 50, "CHARLIE": 1}
INVITED = [
    Viewer("MEMBER", "member"),
    Viewer("AGENT", "bidding_agent", "BRAVO"),
    Viewer("AGENT", "bidding_agent", "CHARLIE"),
    Viewer("FUND", "client", "BRAVO"),
    Viewer("TRUST", "client", "BRAVO"),
    Viewer("CLEARER", "clearing_agent", "ISA"),
    Viewer("ISA", "member"),
    Viewer("CHOSEN", "selected", "BRAVO"),
]
INVITEES = [*map(Viewer, DUTIES), *INVITED]
# The firms of one audience share a second run: first those appointed, then those who appoint.
AUDIENCES = [{"AGENT", "FUND", "CLEARER", "CHOSEN"}, {"BRAVO", "ISA", "MEMBER"}]
FORMATS = {
    "one_way": {"margin": "1000"},
    "mirrored": {"kind": "hedging", "units": 5, "max_spread": "500"},
}
UNSTEADY = re.compile(
    r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"  # an id
    r"|\d{4}-\d\d-\d\dT[\d:.]+(Z|\+\d\d:\d\d)?|\d+ \w{3} \d{4}, [\d:.]+"  # a time
    r"|[A-Za-z0-9+/]{86}==|\b[A-Za-z0-9]{64}\b"  # a receipt's signature, or a CSRF token
)


class Bid(NamedTuple):
    invitee: Viewer
    auction: str
    price: int
    units: int = 1
    is_voided: bool = False


@pytest.fixture
def stage(world):
    for invitee in INVITED:
        auctions.invitee(*invitee)
    world.visitors.add(**{invitee.firm: make.person(invitee.firm) for invitee in INVITEES})
    invited = [{"firm": s.firm, "capacity": s.capacity, "for": s.appointer} for s in INVITED]
    for name, terms in FORMATS.items():
        world.publish(name, duties=DUTIES, invited=invited, **terms)
    return world


def place(world, bid, **fields):
    fields |= {"capacity": bid.invitee.capacity, "for": bid.invitee.appointer, "units": bid.units}
    two_way = {"bid": str(bid.price), "ask": str(bid.price + 400)}
    prices = two_way if bid.auction == "mirrored" else {"price": bid.price}
    receipt = world.bid(bid.auction, bid.invitee.firm, **prices, **fields)
    if bid.is_voided:
        world.do(f"POST /auctions/{{{bid.auction}}}/bids/{receipt['id']}/void/", reason="Too low")
    return receipt


def addresses(world, *, others):
    """All that an invited firm can read of these auctions, and those other pages that match."""
    found = set()
    for route in ROUTES:
        names = re.findall(r"{(\w+)}", route.address)
        if (
            route.read.admits >= RIVAL
            and "GET" in route.methods(world)
            and not re.search("xlsx|terms", route.address)  # Packed, and so never twice alike.
        ):
            if len(names) == 1 and "/auctions/{" in route.address:
                found |= {
                    route.address.replace(f"{{{names[0]}}}", f"{{{each}}}") for each in FORMATS
                }
            elif not names and re.match(others, route.address):
                found.add(route.address)
    return sorted(found)


def run(world, site, bids, watchers):
    """All that reaches each watcher until acceptance, by where it came from."""
    seen, sockets, keys = {firm: defaultdict(str) for firm in watchers}, [], Counter()

    def note(firm, source, text):
        if firm in watchers:
            seen[firm][source] += UNSTEADY.sub("…", text) + "\n"

    def listen(until):
        for firm, name, socket in sockets:
            while True:
                note(firm, f"the socket of {name}", text := socket.recv(timeout=30))
                if until.items() <= json.loads(text).items():
                    break

    def look(when, wanted):
        for firm in watchers:
            for address in wanted:
                answer = world.visitors.get(firm, world.url(address))
                note(firm, f"{address} {when}", f"{answer.status_code} {answer.text}")

    with ExitStack() as stack:
        for firm in watchers:
            for name in FORMATS:
                path = world.url(f"/ws/v1/auctions/{{{name}}}/")
                socket = stack.enter_context(world.visitors.socket(firm, site, path))
                sockets.append((firm, name, socket))
        listen({"state": "open"})
        for bid in bids:
            # All firms count their keys from 1, so a clash with another's would show.
            keys[bid.invitee.firm] += 1
            receipt = place(world, bid, key=str(UUID(int=keys[bid.invitee.firm])))
            note(bid.invitee.firm, "receipts", json.dumps(receipt))
        with patch.object(deadlines, "_reminder_time", lambda auction: auction.created_at):
            deadlines.keep_deadlines()
        look("while open", [a for a in addresses(world, others="/(auctions/)?$") if is_main(a)])
        for name in FORMATS:
            world.do(f"POST /auctions/{{{name}}}/extend/", expires_at=later(days=2), reason="Late")
        listen({"version": 2})
        for name in FORMATS:
            world.close(name)
        listen({"state": "closed"})
    look("once closed", addresses(world, others="/(?!account|api/$|api/v1/schema/)"))
    for mail in Mail.objects.order_by("queued_at"):
        note(
            mail.to.removesuffix("-manager@example.test").upper(), "mail", mail.subject + mail.body
        )
    return seen


def is_main(address):
    return address.endswith(("}/", "/bids/", "/stake/")) or "{" not in address


def test_a_firm_sees_the_same_whatever_others_have_bid(stage, site):
    random, start = Random(6), Snapshot("secrecy")
    bids = [
        Bid(invitee, name, random.randint(-900, 900), random.randint(1, 3), is_voided)
        for invitee in INVITEES
        for name in FORMATS
        for is_voided in [False, True][: 1 + (invitee.firm in ("CHARLIE", "TRUST"))]
    ]
    bids += [Bid(Viewer("CHARLIE"), name, 1000, 5) for name in FORMATS]
    random.shuffle(bids)
    in_full = run(stage, site, bids, set().union(*AUDIENCES))
    for watchers in AUDIENCES:
        own = [
            # Whoever appoints a Selected Auction Participant learns its units, but not its price.
            bid._replace(price=7) if bid.invitee.firm == "CHOSEN" not in watchers else bid
            for bid in bids
            if watchers & {bid.invitee.firm, bid.invitee.appointer}
        ]
        start.restore()
        for firm, seen in run(stage, site, own, watchers).items():
            assert seen.keys() == in_full[firm].keys() >= {"mail", "receipts"}
            for source, text in seen.items():
                assert text == in_full[firm][source], f"{firm}: {source}"


@pytest.mark.parametrize("is_voided", [False, True], ids=["made", "voided"])
def test_a_bid_prompts_only_the_pages_of_the_firms_that_may_see_it(stage, site, is_voided):
    def prompted_by(bid):
        with ExitStack() as stack:
            sockets = {
                firm: stack.enter_context(stage.visitors.socket(firm, site, "/ws/pages/"))
                for firm in {invitee.firm for invitee in INVITEES} | {"stranger"}
            }
            before = {firm: revision_on(socket) for firm, socket in sockets.items()}
            place(stage, bid)
            stranger, first = sockets.pop("stranger"), before.pop("stranger")
            # Once the stranger hears of this later change, all have been told of the bid.
            live.hint(*live.firm_topics(["ZULU"]))
            eventually(lambda: revision_on(stranger) != first)
            return {firm for firm in sockets if told_on(sockets[firm]) - {before[firm]}}

    for invitee in INVITEES:
        parties = (
            {invitee.firm} if invitee.capacity == "selected" else {invitee.firm, invitee.appointer}
        )
        assert prompted_by(Bid(invitee, "one_way", 1, is_voided=is_voided)) == parties - {None}


def revision_on(socket):
    return json.loads(socket.recv(timeout=30))["revision"]


def told_on(socket):
    assert socket.ping().wait(30)
    revisions = set()
    with suppress(TimeoutError):
        while frame := socket.recv(timeout=0):
            revisions.add(json.loads(frame)["revision"])
    return revisions
