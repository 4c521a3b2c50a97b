import json
from contextlib import ExitStack
from datetime import timedelta

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from auctions.models import Bid
from auctions.operations import amending, drafting
from auctions.operations.cases import open_case
from auctions.operations.corrections import VoidBid
from auctions.queries.coverage import coverage
from core.render.formatting import today
from tests.support import make
from tests.support.auctions import accepted, bid, drafted, frame, published
from tests.support.server import eventually


@pytest.fixture
def join(site):
    with ExitStack() as stack:

        def open_socket(auction, person):
            address = f"ws{site[4:]}/ws/v1/auctions/{auction.id}/"
            headers = {"Authorization": f"Bearer {make.token(person)}"}
            options = {"additional_headers": headers, "proxy": None, "open_timeout": 60}
            return stack.enter_context(connect(address, **options))

        yield open_socket


def hear(socket):
    return json.loads(socket.recv(timeout=60))


def extend(auction):
    ends = auction.expires_at + timedelta(hours=1)
    make.approved(amending.extension(auction, expires_at=ends, reason="More time"))
    return ends.isoformat()


def test_a_snapshot_comes_first_even_if_a_bid_is_sent_at_once(join):
    socket, body = join(published(), make.person()), frame("5")
    socket.send(json.dumps(body | {"key": body["key"].upper()}))
    snapshot, receipt = hear(socket), hear(socket)
    assert (snapshot["type"], snapshot["state"], "now" in snapshot) == ("snapshot", "open", True)
    assert (receipt["type"], receipt["key"]) == ("receipt", body["key"].upper())
    assert str(Bid.objects.get().id) == receipt["id"]


def test_bad_frames_are_refused_and_the_socket_stays_open(join):
    socket = join(published(), make.person())
    hear(socket)
    untyped = {key: value for key, value in frame("5").items() if key != "type"}
    for text in ["", "{", "[]", b"\xff", " " * 17_000, "[" * 9000, json.dumps(untyped)]:
        socket.send(text)
        assert hear(socket)["code"] == "malformed"
    socket.send(json.dumps(frame("5")))
    assert hear(socket)["type"] == "receipt"


def test_a_bid_may_come_in_fragments(join):
    socket = join(published(), make.person())
    hear(socket)
    for price in ("5", "6"):
        text = json.dumps(frame(price))
        socket.send([text[:10], text[10:40], text[40:]])
        assert json.loads(hear(socket)["signed"])["price"] == f"{price}.00"


def test_an_uninvited_firm_gets_no_socket_and_a_draft_has_none_for_invitees(join):
    for auction, firm_id in [(published(), "ZULU"), (drafted(), "ALFA")]:
        with pytest.raises(InvalidStatus):
            join(auction, make.person(firm_id))


def test_changes_of_terms_and_state_are_pushed_but_nothing_of_anothers_bid(join):
    auction = published(margin="10")
    socket = join(auction, make.person("BRAVO"))
    hear(socket)
    rival = bid(auction, "ALFA", "5")["id"]
    make.approved(VoidBid(auction_id=auction.id, bid_id=rival, reason="A slip"))
    hear(join(auction, make.staff()))  # so the server has looked since the voiding
    ends = extend(auction)
    assert hear(socket)["expires_at"] == ends
    accepted(auction)
    while (snapshot := hear(socket))["state"] != "accepted":
        assert snapshot["state"] == "closed"
    assert snapshot["result"]["class"] == "no_bid"


def test_staff_see_who_is_connected(join):
    auction = published()

    def connected():
        return [row.firm.id for row in coverage(auction) if row.is_connected]

    socket = join(auction, make.person("BRAVO"))
    eventually(lambda: connected() == ["BRAVO"])
    socket.close()
    eventually(lambda: not connected())
    assert [row.firm.id for row in coverage(auction) if row.has_connected] == ["BRAVO"]


def test_a_person_who_has_lost_the_role_hears_no_more_news(join):
    auction, person = published(), make.person()
    socket = join(auction, person)
    hear(socket)
    person.roles.all().delete()
    extend(auction)
    with pytest.raises(ConnectionClosed):
        hear(socket)


def test_the_socket_of_a_discarded_draft_is_closed(join):
    auction = drafted()
    socket = join(auction, make.staff())
    hear(socket)
    drafting.discard(auction_id=auction.id, by=make.staff())
    with pytest.raises(ConnectionClosed):
        hear(socket)


def test_a_firms_default_closes_its_socket_and_no_others(join):
    auction = published()
    failing, surviving = (join(auction, make.person(each)) for each in ("ALFA", "BRAVO"))
    hear(failing), hear(surviving)
    figures = {"RATES": (1, 0)}
    open_case(defaulter=make.firm("ALFA"), defaulted_on=today(), figures=figures, by=make.staff())
    with pytest.raises(ConnectionClosed, match="4401"):
        hear(failing)
    ends = extend(auction)
    assert hear(surviving)["expires_at"] == ends
