"""Bodies that get past validation, made from the API's schema or from a page's own form."""

import re
from functools import cache
from html.parser import HTMLParser
from uuid import uuid4

from django.core.files.uploadedfile import SimpleUploadedFile
from drf_spectacular.generators import SchemaGenerator

from core.render.formatting import today
from tests.guards.visitors import is_api
from tests.guards.world import later

FILE = object()
BY_KIND = {
    **dict.fromkeys(["integer", "number"], 1),
    **dict.fromkeys(["binary", "file"], FILE),
    "decimal": "1",
    "boolean": True,
    "checkbox": "on",
    "email": "someone@example.test",
    "date": str(today()),
    "date-time": later(days=2),
    "datetime-local": later(days=2)[:19],
    "uuid": str(uuid4()),
}
BY_NAME = {"group": "RATES", "currency": "EUR"}
# Where a body must say more than its schema requires.
MORE = {"/bids/": {"price": "1"}, "/firms/{firm}/": {"deputy": "Sam"}}


@cache
def schema():
    return SchemaGenerator().get_schema(public=True)


def path_in_schema(route):
    return "/" + re.sub(r"<\w+:(\w+)>", r"{\1}", route)


def body_for(world, route, method):
    """Pass it through `fresh` for each request, since a file can be read only once."""
    if not is_api(route.address):
        values = _form(world, route.address, min(route.write.admits, default="operator")).values
        # A new auction's form drops the fields that its format hides. Bonds have every text field.
        return values | {"format": "bonds"} if "isin" in values else values
    more = next((more for end, more in MORE.items() if route.address.endswith(end)), {})
    return _sample(_body_schema(world, route, method)) | more


def texts_in(world, route, method, text):
    """For each field that takes free text, a value that holds this text."""
    if not is_api(route.address):
        return dict.fromkeys(_form(world, route.address, min(route.write.admits)).texts, text)
    return _holding(text, _body_schema(world, route, method)) or {}


def fresh(body):
    return {
        name: SimpleUploadedFile("a.csv", b"Quantity\n1\n") if value is FILE else value
        for name, value in body.items()
    }


def _body_schema(world, route, method):
    calls = schema()["paths"].get(path_in_schema(route.resolve(world).route), {})
    bodies = calls[method.lower()].get("requestBody", {}).get("content", {}).values()
    return next((each["schema"] for each in bodies), {"type": "object"})


def _resolved(node):
    target = node.get("allOf", [node])[0].get("$ref")
    return schema()["components"]["schemas"][target.rpartition("/")[2]] if target else node


def _holding(text, node, *, is_whole=False):
    node = _resolved(node)
    if "items" in node:
        return (inner := _holding(text, node["items"], is_whole=True)) and [inner]
    if "additionalProperties" in node:
        return {text: _sample(node["additionalProperties"])}
    if "properties" in node:
        found = {name: _holding(text, inner) for name, inner in node["properties"].items()}
        found = {name: value for name, value in found.items() if value}
        return _sample(node) | found if found and is_whole else found
    return text if node.get("type") == "string" and not node.keys() & {"enum", "format"} else None


def _sample(node, name=""):
    node = _resolved(node)
    if "enum" in node:
        return node["enum"][0]
    if node.get("type") == "array":
        return [_sample(node["items"])]
    if node.get("type") == "object":
        return {key: _sample(node["properties"][key], key) for key in node.get("required", ())}
    return BY_NAME.get(name) or BY_KIND.get(node.get("format", node.get("type")), "Text")


class Form(HTMLParser):
    """The fields of the forms that a page posts to itself, filled in."""

    def __init__(self, html):
        super().__init__()
        self.values, self.texts, self._is_inside, self._select = {}, [], False, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name, kind = given.get("name"), given.get("inputmode", given.get("type", "text"))
        if tag == "form":
            self._is_inside = given.get("method") == "post" and "action" not in given
        elif not self._is_inside:
            return
        elif tag == "select":
            self._select = name
        elif tag == "option" and given.get("value"):
            self.values.setdefault(self._select, given["value"])
        elif tag in ("input", "textarea") and name and name not in self.values:
            sample = BY_NAME.get(name) or BY_KIND.get(kind, "Text")
            self.values[name] = given.get("value") or (sample if "required" in given else "")
            if kind == "text":
                self.texts.append(name)


@cache
def _form(world, address, viewer):
    return Form(world.visitors.get(viewer, world.url(address)).content.decode(errors="ignore"))
