"""The API against the schema of each release, which is in `released/` without its prose.

A program written against a release must keep working. So what it may send must still be taken, and
what it may read must still be there, with the same type.
"""

import json
from copy import deepcopy
from pathlib import Path

import pytest

from tests.guards.bodies import schema

RELEASES = sorted(Path(__file__).with_name("released").glob("openapi-*.json"))
UPPER_LIMITS, LOWER_LIMITS = ("maxLength", "maximum", "maxItems"), ("minLength", "minimum")


def resolved(node, document):
    target = node.get("allOf", [node])[0].get("$ref")
    return document["components"]["schemas"][target.rpartition("/")[2]] | node if target else node


class Comparison:
    def __init__(self, released, current):
        self.released, self.current = released, current

    def breaks(self):
        for path, calls in self.released["paths"].items():
            for method, old in calls.items():
                place = f"{method.upper()} {path}"
                if new := self.current["paths"].get(path, {}).get(method):
                    yield from self.of_call(place, old, new)
                else:
                    yield f"{place} has gone"

    def of_call(self, place, old, new):
        yield from self.of_value(f"{place} query", query_of(old), query_of(new), is_sent=True)
        bodies = (call.get("requestBody", {}) for call in (old, new))
        yield from self.of_content(f"{place} body", *bodies, is_sent=True)
        for status, reply in old["responses"].items():
            if status in new["responses"]:
                replies = reply, new["responses"][status]
                yield from self.of_content(f"{place} {status}", *replies, is_sent=False)
            else:
                yield f"{place} {status} has gone"

    def of_content(self, place, old, new, *, is_sent):
        if is_sent and new.get("required") and not old.get("required"):
            yield f"{place} is now required"
        for media, body in old.get("content", {}).items():
            if kept := new.get("content", {}).get(media):
                yield from self.of_value(place, body["schema"], kept["schema"], is_sent=is_sent)
            else:
                yield f"{place} as {media} has gone"

    def of_value(self, place, old, new, *, is_sent):
        old, new = resolved(old, self.released), resolved(new, self.current)
        if "type" in old and old["type"] != new.get("type"):
            yield f"{place} is no longer of type {old['type']}"
            return
        for choice in old.get("enum", ()):
            if choice not in new.get("enum", [choice]):
                yield f"{place} has lost {choice}"
        yield from narrowed(place, old, new) if is_sent else weakened(place, old, new)
        for name, inner in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                kept = new["properties"][name]
                yield from self.of_value(f"{place}.{name}", inner, kept, is_sent=is_sent)
            else:
                yield f"{place}.{name} has gone"
        for key in ("items", "additionalProperties"):
            if old.get(key):
                yield from self.of_value(f"{place}[]", old[key], new.get(key, {}), is_sent=is_sent)


def query_of(call):
    asked = [each for each in call.get("parameters", ()) if each["in"] == "query"]
    return {
        "properties": {each["name"]: each["schema"] for each in asked},
        "required": [each["name"] for each in asked if each.get("required")],
    }


def narrowed(place, old, new):
    """The ways in which a value that could be sent would now be refused."""
    for name in sorted(set(new.get("required", ())) - set(old.get("required", ()))):
        yield f"{place}.{name} is now required"
    if old.get("nullable") and not new.get("nullable"):
        yield f"{place} no longer takes null"
    for limit in UPPER_LIMITS:
        if limit in old and new.get(limit, old[limit]) < old[limit]:
            yield f"{place} has a lower {limit}"
    for limit in LOWER_LIMITS:
        if limit in old and new.get(limit, old[limit]) > old[limit]:
            yield f"{place} has a higher {limit}"


def weakened(place, old, new):
    """The ways in which a reply promises less than it did."""
    for name in sorted(set(old.get("required", ())) - set(new.get("required", ()))):
        if name in new.get("properties", {}):
            yield f"{place}.{name} may now be missing"
    if new.get("nullable") and not old.get("nullable"):
        yield f"{place} may now be null"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_a_release_described_has_gone(release):
    breaks = list(Comparison(json.loads(release.read_text()), schema()).breaks())
    assert not breaks, "\n".join(breaks)


def test_a_lost_route_status_or_key_is_noticed():
    released = json.loads(RELEASES[0].read_text())
    changed = deepcopy(released)
    components = changed["components"]["schemas"]
    del changed["paths"]["/api/v1/me/"]
    del changed["paths"]["/api/v1/auctions/{auction_id}/bids/"]["post"]["responses"]["200"]
    del components["NewToken"]["properties"]["token"]
    components["TokenWantedRequest"]["required"].append("days")
    components["Announced"]["properties"]["about"]["type"] = "integer"
    assert sorted(Comparison(released, changed).breaks()) == [
        "GET /api/v1/me/ has gone",
        "POST /api/v1/auctions/{auction_id}/bids/ 200 has gone",
        "POST /api/v1/notices/ 201.about is no longer of type string",
        "POST /api/v1/tokens/ 201.token has gone",
        "POST /api/v1/tokens/ body.days is now required",
    ]
