"""Lets a page that is updating itself ask for only some of its parts.

A template guards a costly part with `{% if "id" in live.parts %}`, and its view reads what that
part needs under the same condition.
"""

from collections.abc import Callable, Container, Sequence
from typing import NamedTuple, cast

from django.core.cache import caches
from django.core.cache.utils import make_template_fragment_key
from django.http import HttpRequest
from django.utils import timezone

from core import live

ATTRIBUTE = "live"
SHARED_SECONDS = 60


class AllParts:
    def __contains__(self, name: object) -> bool:
        return True


class Live(NamedTuple):
    parts: Container[str] = AllParts()
    revision: str = ""  # The page shows at least this state.
    is_update: bool = False


def read(request: HttpRequest) -> Live:
    """Call it before the view reads anything."""
    if "Live-Parts" in request.headers:
        parts = request.headers["Live-Parts"].split(",")
        return Live(parts, request.headers.get("Live-Revision", ""), is_update=True)
    is_fragment = "HX-Request" in request.headers
    if is_fragment or request.path_info.startswith("/api/v1/") or not request.user.is_authenticated:
        return Live()
    topic = live.topic_of(request.user.firm_id, is_staff=request.user.is_staff)
    return Live(revision=live.revisions([topic])[topic])


def context(request: HttpRequest) -> dict[str, Live]:
    return {"live": of(request)}


def of(request: HttpRequest) -> Live:
    found: Live = getattr(request, ATTRIBUTE, Live())
    return found


def shared(key: Sequence[object], render: Callable[[], str]) -> str:
    """A part that many viewers see alike, rendered once. The key must cover all that it shows."""
    full_key = make_template_fragment_key("shared", [*key, timezone.get_current_timezone_name()])
    return cast(str, caches["template_fragments"].get_or_set(full_key, render, SHARED_SECONDS))
