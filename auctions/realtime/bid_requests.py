"""Takes the HTTP requests that carry bids ahead of Django's views, which need the database."""

import asyncio
from collections.abc import Awaitable
from functools import lru_cache
from http import HTTPStatus
from io import BytesIO
from urllib.parse import parse_qs
from uuid import UUID

from django.core.exceptions import DisallowedHost, RequestAborted
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.middleware.security import SecurityMiddleware
from django.template.loader import render_to_string
from django.urls import Resolver404, ResolverMatch, resolve
from rest_framework.authentication import CSRFCheck

from auctions.api.bids import status_of
from auctions.operations.bidding import Answer
from auctions.orders import BidRefused, Code, read_order
from auctions.realtime.bid_queue import OnLoop
from auctions.realtime.bid_writer import count, writer
from auctions.realtime.journal import IncomingBid
from core import metrics
from core.web.arrival import ARRIVED_AT, IS_REPEATED, arrival_of
from core.web.asgi import Handler, Receive, Scope, Send
from core.web.parsers import BODY_LIMIT_BYTES, read_json
from participants.presented import presented_in

REST_ROUTE, FORM_ROUTES = "api:bids", ("bid", "bonds", "held_bids")
SMALL_BODY_BYTES = 16 * 1024
MOST_HELD_FORMS = 1000
RETRY_SECONDS = 1


class BidRequests:
    """ASGI middleware. While it has a request, the close of any auction waits for it."""

    def __init__(self, handler: Handler) -> None:
        self._handler = handler
        self._security = SecurityMiddleware(_no_view)
        self._tasks: set[asyncio.Task[None]] = set()
        self._held_forms = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        route = _route(scope["path"]) if scope["method"] == "POST" else None
        if route is None:
            return await self._handler(scope, receive, send)
        # The server cancels this task soon after the client has left. The bid must go on.
        task = asyncio.create_task(self._serve(route, scope, receive, send))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return await asyncio.shield(task)

    async def _serve(
        self, route: ResolverMatch, scope: Scope, receive: Receive, send: Send
    ) -> None:
        try:
            with await self._handler.read_body(receive) as file:
                body = file.read(
                    2 * BODY_LIMIT_BYTES
                )  # Enough for a view to refuse it as too large.
        except RequestAborted:
            return None
        scope = scope | {ARRIVED_AT: arrival_of(scope)}
        with writer.expecting(scope[ARRIVED_AT]):
            if route.view_name == REST_ROUTE:
                response = await self._bid_directly(route.kwargs["auction_id"], scope, body)
                response = response or await self._handler.respond(scope, BytesIO(body))
            else:
                response = await self._handler.respond(scope, BytesIO(body))
                if response.status_code == HTTPStatus.SERVICE_UNAVAILABLE and _is_confirmation(
                    body
                ):
                    return await self._hold_form(response, scope, body, send)
        return await self._handler.send_response(response, send)

    async def _bid_directly(
        self, auction_id: UUID, scope: Scope, body: bytes
    ) -> HttpResponseBase | None:
        """The answer to a sound bid that is taken, or held. The view words every other answer."""
        request, _ = self._handler.create_request(scope, BytesIO(body))
        if request is None or len(body) > SMALL_BODY_BYTES or not self._is_plain(request):
            return None
        if (sender := presented_in(request)) is None or (
            sender.session_key and _is_forged(request)
        ):
            return None
        try:
            content = read_json(body)
            bid = IncomingBid(auction_id, read_order(content), sender, scope[ARRIVED_AT])
        except (ValueError, BidRefused):
            return None
        answer = await _submit(bid)
        if isinstance(answer, BidRefused) and not _is_for_anyone(answer):
            return None
        count(answer, bid.received_at)
        response = JsonResponse(answer.as_json(content["key"]), status=status_of(answer))
        response["Cache-Control"] = "no-store"
        metrics.responses.labels(response.status_code).inc()
        return self._security.process_response(request, response)

    def _is_plain(self, request: HttpRequest) -> bool:
        try:
            request.get_host()
        except DisallowedHost:
            return False
        is_json = request.content_type == "application/json"
        return is_json and self._security.process_request(request) is None

    async def _hold_form(
        self, failure: HttpResponseBase, scope: Scope, body: bytes, send: Send
    ) -> None:
        """Repeat a confirmed ticket until the database is back. Its keys make that safe."""
        if self._held_forms >= MOST_HELD_FORMS:
            writer.overflowed_at = scope[ARRIVED_AT]
            return await self._handler.send_response(failure, send)
        self._held_forms += 1
        try:
            page = render_to_string("503.html", {"bid_is_held": True})
            response: HttpResponseBase = HttpResponse(
                page, status=503, headers={"Cache-Control": "no-store"}
            )
            await self._handler.send_response(response, send)
            while response.status_code == HTTPStatus.SERVICE_UNAVAILABLE:
                await asyncio.sleep(RETRY_SECONDS)
                response = await self._handler.respond(scope | {IS_REPEATED: True}, BytesIO(body))
        finally:
            self._held_forms -= 1


@lru_cache(maxsize=256)
def _route(path: str) -> ResolverMatch | None:
    try:
        found = resolve(path)
    except Resolver404:
        return None
    return found if found.view_name in (REST_ROUTE, *FORM_ROUTES) else None


def _submit(bid: IncomingBid) -> Awaitable[Answer]:
    loop = asyncio.get_running_loop()
    future: asyncio.Future[Answer] = loop.create_future()

    async def resolve_with(answer: Answer) -> None:
        future.set_result(answer)

    writer.submit(bid, OnLoop(loop, resolve_with))
    return future


def _is_for_anyone(refusal: BidRefused) -> bool:
    """These two tell nothing about the auction, not even that it exists."""
    return refusal.send_again and refusal.code in (Code.UNAVAILABLE, Code.TOO_MANY)


def _is_forged(request: HttpRequest) -> bool:
    check = CSRFCheck(_no_view)
    check.process_request(request)
    return check.process_view(request, _no_view, (), {}) is not None


def _is_confirmation(body: bytes) -> bool:
    return len(body) < 16 * SMALL_BODY_BYTES and parse_qs(body.decode("latin-1")).get("step") == [
        "confirm"
    ]


def _no_view(request: HttpRequest) -> HttpResponse:
    raise AssertionError("Only the checks of these middlewares are used.")
