"""Whatever is sent down an auction's socket, it gets one answer and the socket stays open."""

import json
from collections import Counter
from random import Random
from uuid import UUID

import pytest

from auctions.models import Bid
from auctions.orders import KEYS, Code
from tests.guards.world import ALFA, awkward

FRAMES = 600
# Each is the JSON text of a value, since Python would not write some of them.
VALUES = [
    *("null", "true", "false", "0", "-1", "2", "1.0", "1e2", "1e999999999999999999999", "NaN"),
    *("9" * 5000, "[]", "{}", '["bid"]', '{"a":{}}', "[" * 5000 + "]" * 5000, '"\\ud800"'),
    *map(json.dumps, ["", " ", "\0", "bid", "1", "-0", "+1.5", "0.001", "1e3", "1,000", "NaN"]),
    *map(json.dumps, ["\u0661", "1\n", "9" * 15, "-" + "9" * 15 + ".99", "1" + "0" * 15, "9" * 99]),
    *map(json.dumps, ["client", "member", "selected", "BRAVO", ALFA, awkward(""), "0" * 32]),
]


def frame(random, prices):
    """A good bid, with a few of its keys changed, added or left out, and at times its text cut."""
    key = UUID(int=random.getrandbits(128))
    keys = {"type": '"bid"', "key": f'"{key}"', "affirm": "true", **prices}
    for name in random.choices([*sorted(KEYS), "\\ud800", "\\u0000"], k=random.randint(0, 2)):
        keys[name] = random.choice(VALUES)
        if random.random() < 0.15:
            del keys[name]
    text = "{" + ",".join(f'"{name}":{value}' for name, value in keys.items()) + "}"
    cut, choice = random.randrange(len(text)), random.randrange(20)
    damaged = [text[:cut], text[cut:], text.encode(), text * 2, random.choice(VALUES)]
    damaged.append(text[:cut] + chr(random.randrange(0x300)) + text[cut + 1 :])
    return damaged[choice] if choice < len(damaged) else text


@pytest.mark.parametrize(
    ("auction", "prices"),
    [("open", {"price": '"-5"'}), ("two_way", {"bid": '"-5"', "ask": '"5"'})],
)
def test_each_frame_gets_one_answer_and_only_those_with_a_receipt_are_bids(
    world, site, auction, prices
):
    random, answers = Random(6), []
    bids = Bid.objects.filter(auction=world.things[auction]).values_list("id", flat=True)
    before = set(bids.all())
    with world.visitors.socket(
        "bidder", site, world.url(f"/ws/v1/auctions/{{{auction}}}/")
    ) as socket:
        assert json.loads(socket.recv(timeout=30))["type"] == "snapshot"
        for _ in range(FRAMES):
            socket.send(frame(random, prices))
            answers.append(json.loads(socket.recv(timeout=30)))
        assert socket.ping().wait(30)
    kinds = Counter(each.get("code", each["type"]) for each in answers)
    assert {"receipt", Code.MALFORMED} <= kinds.keys() <= {"receipt", *Code} - {Code.UNAVAILABLE}
    assert all(0 < len(each["message"]) < 300 for each in answers if each["type"] == "refusal")
    assert {UUID(each["id"]) for each in answers if "id" in each} == set(bids.all()) - before
