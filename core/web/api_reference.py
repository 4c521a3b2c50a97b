"""The OpenAPI schema as a page. It needs no script, so it keeps to the content security policy."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html_join
from drf_spectacular.generators import SchemaGenerator

Node = dict[str, Any]


class Key(NamedTuple):
    name: str
    kind: str
    is_required: bool
    note: str


class Part(NamedTuple):
    """The parameters, the body, or one of the replies."""

    title: str
    keys: list[Key]
    is_sent: bool


class Call(NamedTuple):
    id: str
    method: str
    path: str
    summary: str
    description: str
    parts: list[Part]


def api_reference(request: HttpRequest) -> HttpResponse:
    return render(request, "core/reference.html", {"topics": topics()})


@cache
def topics() -> list[tuple[str, list[Call]]]:
    schema = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    components, found = schema["components"]["schemas"], defaultdict(list)
    for path, methods in schema["paths"].items():
        for method, call in methods.items():
            found[call["tags"][0]].append(
                Call(
                    call["operationId"],
                    method.upper(),
                    path,
                    call.get("summary", ""),
                    _with_code(call.get("description", "")),
                    list(_parts(call, components)),
                )
            )
    return sorted(found.items())


def _parts(call: Node, components: Node) -> Iterator[Part]:
    if parameters := [
        Key(each["name"], _kind(each["schema"]), each.get("required", False), _note(each))
        for each in call.get("parameters", ())
        if each["in"] == "query"
    ]:
        yield Part("Query", parameters, is_sent=True)
    for media, body in call.get("requestBody", {}).get("content", {}).items():
        yield Part(f"Body, as {media}", list(_keys(body["schema"], components)), is_sent=True)
    for status, reply in call["responses"].items():
        if status == "4XX":
            continue
        for media, body in reply.get("content", {"no content": {}}).items():
            keys = list(_keys(body.get("schema", {}), components))
            yield Part(f"Reply {status}: {media}", keys, is_sent=False)


def _keys(schema: Node, components: Node, prefix: str = "") -> Iterator[Key]:
    """Every key, with nested ones spelt out as in `results[].id`."""
    schema = _resolved(schema, components)
    if schema.get("type") == "array":
        yield from _keys(schema.get("items", {}), components, f"{prefix}[]")
    for name, inner in schema.get("properties", {}).items():
        path, value = f"{prefix}.{name}".lstrip("."), _resolved(inner, components)
        yield Key(path, _kind(value), name in schema.get("required", ()), _note(value))
        yield from _keys(value, components, path)


def _resolved(schema: Node, components: Node) -> Node:
    target = schema.get("allOf", [schema])[0].get("$ref")
    return dict(components[target.rpartition("/")[2]] | schema) if target else schema


def _kind(schema: Node) -> str:
    kind = schema.get("format") or schema.get("type", "any")
    return f"{kind} or null" if schema.get("nullable") else kind


def _note(schema: Node) -> str:
    choices = [str(choice) for choice in schema.get("enum", ()) if choice]
    # Choices are also written into the description, as a list.
    text = schema.get("description", "").partition("* `")[0].strip()
    return _with_code(f"{text} One of: `{'`, `'.join(choices)}`." if choices else text)


def _with_code(text: str) -> str:
    """Descriptions are Markdown, of which they use only the backtick."""
    parts = [*text.split("`"), ""]
    pairs = zip(parts[::2], parts[1::2], strict=False)
    return format_html_join("", "{}<code>{}</code>", pairs)
