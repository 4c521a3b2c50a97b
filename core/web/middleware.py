from collections.abc import Awaitable, Callable
from datetime import datetime
from functools import cache
from http import HTTPStatus
from typing import Any
from urllib.parse import unquote
from zoneinfo import available_timezones

from asgiref.sync import iscoroutinefunction, markcoroutinefunction
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.decorators import sync_and_async_middleware

from core import house

CONTENT_SECURITY_POLICY = (
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; object-src 'none'; "
    "frame-ancestors 'none'"
)
ARRIVAL = "closeout.arrived_at"

Handler = Callable[[HttpRequest], HttpResponseBase | Awaitable[HttpResponseBase]]
zones = cache(available_timezones)


@sync_and_async_middleware
def stamp_arrival(get_response: Handler) -> Handler:
    """Note the time once the whole request is in, before it waits for a thread or a connection."""

    def middleware(request: HttpRequest) -> Any:
        request.META[ARRIVAL] = timezone.now()
        return get_response(request)

    return markcoroutinefunction(middleware) if iscoroutinefunction(get_response) else middleware


def arrived_at(request: HttpRequest) -> datetime:
    stamp: datetime = request.META[ARRIVAL]
    return stamp


class PageMiddleware:
    """Shows times in the viewer's zone, and keeps every answer out of caches and foreign code."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        zone = unquote(request.COOKIES.get("zone", ""))
        with timezone.override(zone if zone in zones() else None), house.currency_cached():
            response = self.get_response(request)
        if "Name-Next-Page" in request.headers and response.status_code == HTTPStatus.FOUND:
            # A script cannot help following a redirect, and would use up that page's messages.
            response.status_code, response["Next-Page"] = HTTPStatus.OK, response["Location"]
        response.headers.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        response.headers.setdefault("Cache-Control", "no-store")
        return response
