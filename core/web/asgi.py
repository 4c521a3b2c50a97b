"""Django's ASGI handler, changed to answer each request on one thread from start to finish.

The stock handler moves between the event loop and a thread for every middleware. If the server
cancels it because the client has left, it never returns the request's database connection.
"""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import IO, Any

from django.contrib.staticfiles import finders
from django.core import signals
from django.core.exceptions import RequestAborted
from django.core.handlers.asgi import ASGIHandler
from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from servestatic import ServeStaticASGI

from core.db.backend.base import in_request
from core.web.scheduling import BackgroundQueue, Foreground

Scope = dict[str, Any]
Receive = Callable[[], Awaitable[Mapping[str, Any]]]
Send = Callable[[Mapping[str, Any]], Awaitable[None]]

# Most of them only wait: for a database connection, an export or the bid writer.
THREADS = 1000
# Sent with a request that no person is waiting for. Its value names the queue.
BACKGROUND_HEADER = b"background"
BACKGROUND_QUEUES = (b"members", b"staff")


class Handler(ASGIHandler):
    def __init__(self) -> None:
        self.load_middleware(is_async=False)
        self._threads = ThreadPoolExecutor(THREADS, thread_name_prefix="request")
        self._foreground = Foreground()
        self._queues = {name: BackgroundQueue(self._foreground) for name in BACKGROUND_QUEUES}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            body = await self.read_body(receive)
        except RequestAborted:
            return
        if queue := self._queues.get(dict(scope["headers"]).get(BACKGROUND_HEADER, b"")):
            work = partial(self._foreground.yielding, partial(self._respond, scope, body))
            response = await queue.run(lambda: self._start(work))
        else:
            response = await self.respond(scope, body)
        await self.send_response(response, send)

    async def respond(self, scope: Scope, body: IO[bytes]) -> HttpResponseBase:
        """For a request that somebody is waiting for."""
        headers, work = dict(scope["headers"]), partial(self._respond, scope, body)
        sender = headers.get(b"authorization") or headers.get(b"cookie")
        return await self._foreground.run(lambda: self._start(work), sender=hash(sender))

    def _start(self, work: Callable[[], HttpResponseBase]) -> asyncio.Future[HttpResponseBase]:
        return asyncio.wrap_future(self._threads.submit(work))

    def _respond(self, scope: Scope, body: IO[bytes]) -> HttpResponseBase:
        in_request.set(True)
        signals.request_started.send(sender=type(self), scope=scope)
        with body:
            request, refusal = self.create_request(scope, body)
            response = self.get_response(request) if request else refusal
            assert response is not None
            try:
                return _read_whole(response)
            finally:
                response.close()


def _read_whole(response: HttpResponseBase) -> HttpResponseBase:
    """A stream may query the database, so it is read here and not while the client takes it."""
    if not isinstance(response, StreamingHttpResponse):
        return response
    whole = HttpResponse(response.getvalue(), status=response.status_code, headers=response.headers)
    whole.cookies = response.cookies
    return whole


def with_static_files(application: Callable[..., Awaitable[None]], *, prefix: str) -> Any:
    def add_headers(headers: Any, path: str, url: str) -> None:
        headers["X-Content-Type-Options"] = "nosniff"

    served = ServeStaticASGI(application, add_headers_function=add_headers)
    for finder in finders.get_finders():
        for path, storage in finder.list([]):
            served.add_file_to_dictionary(prefix + path, storage.path(path))
    return served
