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


def body_for(world, door, method):
    """Pass it through `fresh` for each request, since a file can be read only once."""
    if not is_api(door.address):
        values = _form(world, door.address, min(door.write.admits, default="operator")).values
        # A new auction's form drops the fields that its format hides. Bonds have every text field.
        return values | {"format": "bonds"} if "isin" in values else values
    more = next((more for end, more in MORE.items() if door.address.endswith(end)), {})
    return _sample(_shape(world, door, method)) | more


def texts_in(world, door, method, text):
    """For each field that takes free text, a value that holds this text."""
    if not is_api(door.address):
        return dict.fromkeys(_form(world, door.address, min(door.write.admits)).texts, text)
    return _holding(text, _shape(world, door, method)) or {}


def fresh(body):
    return {
        name: SimpleUploadedFile("a.csv", b"Quantity\n1\n") if value is FILE else value
        for name, value in body.items()
    }


def _shape(world, door, method):
    calls = schema()["paths"].get(path_in_schema(door.route(world).route), {})
    bodies = calls[method.lower()].get("requestBody", {}).get("content", {}).values()
    return next((each["schema"] for each in bodies), {"type": "object"})


def _resolved(shape):
    target = shape.get("allOf", [shape])[0].get("$ref")
    return schema()["components"]["schemas"][target.rpartition("/")[2]] if target else shape


def _holding(text, shape, *, is_whole=False):
    shape = _resolved(shape)
    if "items" in shape:
        return (inner := _holding(text, shape["items"], is_whole=True)) and [inner]
    if "additionalProperties" in shape:
        return {text: _sample(shape["additionalProperties"])}
    if "properties" in shape:
        found = {name: _holding(text, inner) for name, inner in shape["properties"].items()}
        found = {name: value for name, value in found.items() if value}
        return _sample(shape) | found if found and is_whole else found
    return text if shape.get("type") == "string" and not shape.keys() & {"enum", "format"} else None


def _sample(shape, name=""):
    shape = _resolved(shape)
    if "enum" in shape:
        return shape["enum"][0]
    if shape.get("type") == "array":
        return [_sample(shape["items"])]
    if shape.get("type") == "object":
        return {key: _sample(shape["properties"][key], key) for key in shape.get("required", ())}
    return BY_NAME.get(name) or BY_KIND.get(shape.get("format", shape.get("type")), "Text")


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
