"""Lets a page that is updating itself ask for only some of its parts.

A template guards a costly part with `{% if "id" in live.parts %}`, and its view reads what that
part needs under the same condition.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar, cast

from django.core.cache import caches
from django.core.cache.utils import make_template_fragment_key
from django.http import HttpRequest
from django.utils import timezone

from core import live

T = TypeVar("T")

ATTRIBUTE = "live"
SHARED_SECONDS = 60


class Parts:
    """The parts that an update asks for, as `id` or `id=key`. Any other request gets them all."""

    def __init__(self, header: str | None = None) -> None:
        pairs = (each.partition("=")[::2] for each in (header or "").split(","))
        self._keys = None if header is None else dict(pairs)

    def __contains__(self, name: str) -> bool:
        return self._keys is None or name in self._keys

    def has(self, name: str, key: str) -> bool:
        """Whether the page shows this part with this `data-key` already, so it can be left out."""
        return self._keys is not None and self._keys.get(name) == key


class Live(NamedTuple):
    parts: Parts = Parts()
    revision: str = ""  # The page shows at least this state.
    is_update: bool = False


def read(request: HttpRequest) -> Live:
    """What the request asks for, with the revision. Call it before the view reads anything."""
    if "Live-Parts" in request.headers:
        parts = Parts(request.headers["Live-Parts"])
        return Live(parts, request.headers.get("Live-Revision", ""), is_update=True)
    is_fragment = "HX-Request" in request.headers
    if is_fragment or request.path_info.startswith("/api/v1/") or not request.user.is_authenticated:
        return Live()
    user = request.user
    topic = live.topic_of(user.firm_id, is_staff=user.is_staff, username=user.username)
    return Live(revision=live.revisions([topic])[topic])


def context(request: HttpRequest) -> dict[str, Live]:
    return {"live": of(request)}


def of(request: HttpRequest) -> Live:
    found: Live = getattr(request, ATTRIBUTE, Live())
    return found


def shared(key: Sequence[object], render: Callable[[], T]) -> T:
    """A part that many viewers see alike, rendered once. The key must cover all that it shows."""
    full_key = make_template_fragment_key("shared", [*key, timezone.get_current_timezone_name()])
    return cast(T, caches["template_fragments"].get_or_set(full_key, render, SHARED_SECONDS))
