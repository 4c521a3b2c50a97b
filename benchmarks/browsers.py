"""A page as its scripts drive it, without a browser. A test holds its requests to Chromium's."""

import asyncio
import html
import json
import re
import time
from collections.abc import Coroutine
from contextlib import AsyncExitStack
from typing import Any, NamedTuple, Self
from urllib.parse import urljoin

from websockets.asyncio.client import ClientConnection, connect

from benchmarks.http_client import HttpClient

PAUSE_SECONDS = 0.5  # as in live.js

PART = re.compile(r'id="([\w-]+)"[^>]* data-live(="main")?(?: data-key="(\w+)")?')
ASSET = re.compile(r'<(?:script|link rel="stylesheet")[^>]* (?:src|href)="(/static/[^"]+)"')
IMPORT = re.compile(r'^import .*"(.+)";', re.MULTILINE)
FRAGMENT = re.compile(r'(?:data-as-of="([^"]*)">\s*<div )?hx-get="([^"]+)" hx-trigger="load"')
HIDDEN = re.compile(r'<input type="hidden" name="([^"]+)" value="([^"]*)"')
OUTGOING = re.compile(r'<script type="application/json">(.*?)</script>')


class Exchange(NamedTuple):
    method: str
    path: str
    parts: str  # those that an update asked for
    status: int
    seconds: float


class Page:
    def __init__(self, address: str, path: str, session_key: str) -> None:
        self.exchanges: list[Exchange] = []
        self.text = ""  # of the last update
        self._address, self._path, self.session_key = address, path, session_key
        self._cookie = {"Cookie": f"sessionid={session_key}"}
        self._http = HttpClient(address, {"sessionid": session_key, "zone": "Europe/Berlin"})
        self._stack = AsyncExitStack()
        self._answers: asyncio.Queue[dict[str, Any]] = asyncio.Queue()
        self._has_news = asyncio.Event()
        self._fragments: set[tuple[str, str]] = set()
        self._tasks: list[asyncio.Task[None]] = []

    async def open(self) -> Self:
        self._stack.callback(self._http.close)
        self._html = await self._request("GET", self._path)
        self._parts = _parts_in(self._html)
        self._queue = _attribute(self._html, "data-queue")
        self._shown = self._latest = _attribute(self._html, "data-revision")
        assets = ASSET.findall(self._html)
        for path in assets:
            imported = [
                urljoin(path, each) for each in IMPORT.findall(await self._request("GET", path))
            ]
            assets += [each for each in imported if each not in assets]
        await self._load_fragments(self._html)
        self._start(self._hear_revisions(await self._connect("/ws/pages/")))
        self._start(self._update())
        if "data-auction" in self._html:
            self._socket = await self._connect(
                f"/ws/v1/auctions/{_attribute(self._html, 'data-auction')}/"
            )
            self._start(self._hear_answers())
        return self

    async def close(self) -> None:
        for task in self._tasks:
            if task.done():
                task.result()
            task.cancel()
        await self._stack.aclose()

    async def review(self, price: int) -> str:
        """Type a price, have it read, and return the review step, to be confirmed."""
        form = self._html[self._html.index('id="ticket"') :].partition("</form>")[0]
        typed = {
            "0-price_direction": "pay",
            "0-price": str(price),
            "0-units": "1",
            "step": "review",
        }
        fields = {name: html.unescape(value) for name, value in HIDDEN.findall(form)} | typed
        await self._request("POST", "/ticket/read/", {"HX-Request": "true"}, fields)
        return await self._request("POST", f"{self._path}bid/", {"HX-Request": "true"}, fields)

    @property
    def review_seconds(self) -> list[float]:
        return [each.seconds for each in self.exchanges if each.path.endswith("/bid/")]

    async def confirm(self, review: str) -> dict[str, Any]:
        """Returns the answer to the bid."""
        [bid] = json.loads(OUTGOING.findall(review)[0])
        await self._socket.send(json.dumps(bid["frame"]))
        return await self._answers.get()

    async def _request(
        self, method: str, path: str, headers: dict[str, str] | None = None, form: Any = None
    ) -> str:
        start = time.perf_counter()
        async with asyncio.timeout(120):
            status, text = await self._http.request(method, path, headers or {}, form)
        parts = (headers or {}).get("Live-Parts", "")
        seconds = time.perf_counter() - start
        self.exchanges.append(Exchange(method, path, parts, status, seconds))
        return text

    async def _connect(self, path: str) -> ClientConnection:
        url = f"ws://{self._address}{path}"
        socket = connect(
            url, additional_headers=self._cookie, proxy=None, ping_interval=None, open_timeout=120
        )
        return await self._stack.enter_async_context(socket)

    def _start(self, job: Coroutine[Any, Any, None]) -> None:
        self._tasks.append(asyncio.create_task(job))

    async def _load_fragments(self, text: str) -> None:
        for as_of, path in FRAGMENT.findall(text):
            if (as_of, path) not in self._fragments:
                self._fragments.add((as_of, path))
                await self._request("GET", path, {"HX-Request": "true", "Background": self._queue})

    async def _hear_revisions(self, socket: ClientConnection) -> None:
        async for frame in socket:
            self._latest = json.loads(frame)["revision"]
            if self._latest != self._shown:
                self._has_news.set()

    async def _hear_answers(self) -> None:
        async for text in self._socket:
            if (frame := json.loads(text))["type"] != "snapshot":
                self._answers.put_nowait(frame)

    async def _update(self) -> None:
        while await self._has_news.wait():
            self._has_news.clear()
            if (revision := self._latest) == self._shown:
                continue
            is_activity = revision.split(".")[0] == self._shown.split(".")[0]
            if parts := [
                name for name, is_main in self._parts.values() if not (is_main and is_activity)
            ]:
                headers = {
                    "Background": self._queue,
                    "Live-Parts": ",".join(parts),
                    "Live-Revision": revision,
                }
                self.text = await self._request("GET", self._path, headers)
                self._parts |= _parts_in(self.text)
                await self._load_fragments(self.text)
            self._shown = revision
            await asyncio.sleep(PAUSE_SECONDS)


def _parts_in(text: str) -> dict[str, tuple[str, bool]]:
    """By id: how an update asks for the part, and whether only the main revision concerns it."""
    return {
        name: (f"{name}={key}" if key else name, bool(main))
        for name, main, key in PART.findall(text)
    }


def _attribute(text: str, name: str) -> str:
    return text.partition(f'{name}="')[2].partition('"')[0]
