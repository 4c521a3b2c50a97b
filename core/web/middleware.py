from collections.abc import Callable
from functools import cache
from http import HTTPStatus
from urllib.parse import unquote
from zoneinfo import available_timezones

from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from core import house
from core.tables.tags import export_of
from core.web import live_parts

CONTENT_SECURITY_POLICY = (
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; object-src 'none'; "
    "frame-ancestors 'none'"
)

zones = cache(available_timezones)


class PageMiddleware:
    """Shows times in the viewer's zone, and keeps every answer out of caches and foreign code."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        setattr(request, live_parts.ATTRIBUTE, live_parts.read(request))
        zone = unquote(request.COOKIES.get("zone", ""))
        with timezone.override(zone if zone in zones() else None), house.currency_cached():
            response = self.get_response(request)
        response = export_of(request) or response
        if "Name-Next-Page" in request.headers and response.status_code == HTTPStatus.FOUND:
            # A script cannot help following a redirect, and would use up that page's messages.
            response.status_code, response["Next-Page"] = HTTPStatus.OK, response["Location"]
        response.headers.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        response.headers.setdefault("Cache-Control", "no-store")
        return response
