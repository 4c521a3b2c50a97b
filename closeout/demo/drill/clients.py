"""Staff and members as their own systems would be: they know only the API and the socket."""

import asyncio
import json
from dataclasses import asdict
from decimal import Decimal
from typing import Any
from uuid import uuid4

import httpx
from websockets.asyncio.client import ClientConnection, connect

from closeout.stack import StackError
from drills.bidders import EXPIRY, Bidder, PricingTerms
from rulebook.case import Kind

PATIENCE_SECONDS = 120


class Client:
    def __init__(self, http: httpx.AsyncClient, token: str) -> None:
        self._http, self._headers = http, {"Authorization": f"Bearer {token}"}

    async def send(self, method: str, path: str, body: object = None) -> httpx.Response:
        return await self._http.request(method, f"/api/v1/{path}", json=body, headers=self._headers)

    async def get(self, path: str) -> httpx.Response:
        return checked(await self.send("GET", path))

    async def post(self, path: str, body: object = None) -> Any:
        return checked(await self.send("POST", path, body)).json()

    async def connect(self, auction_id: str) -> ClientConnection:
        url = self._http.base_url.copy_with(scheme="ws", path=f"/ws/v1/auctions/{auction_id}/")
        return await connect(
            str(url),
            additional_headers=self._headers,
            proxy=None,
            open_timeout=PATIENCE_SECONDS,
            ping_interval=None,
        )


def checked(answer: httpx.Response) -> httpx.Response:
    if answer.is_error:
        raise StackError(f"The drill stopped at {answer.url.path}: {answer.text[:500]}")
    return answer


class BidderClient:
    """One Member in one auction. It keeps its socket open until bidding has ended."""

    _socket: ClientConnection
    _minimum_units: int

    def __init__(self, client: Client, bidder: Bidder, terms: dict[str, Any]) -> None:
        self.client, self.bidder, self.auction_id = client, bidder, terms["id"]
        amounts = {name: Decimal(terms[name]) for name in ("margin", "max_spread") if terms[name]}
        self.terms = PricingTerms(name=terms["name"], kind=Kind(terms["kind"]), **amounts)
        self.when = bidder.when(self.terms)
        self.answer: str | None = None

    async def join(self) -> None:
        """Read the invitation, fetch the portfolio, connect, and bid unless it is to be late."""
        await self.client.get(f"auctions/{self.auction_id}/")
        await self.client.get(f"auctions/{self.auction_id}/portfolio/")
        self._socket = await self.client.connect(self.auction_id)
        [place] = (await self._next("snapshot"))["places"]
        self._minimum_units = place["minimum_units"]
        if self.when is not None and self.when < EXPIRY:
            await self._bid()

    async def leave(self) -> None:
        while (await self._next("snapshot"))["state"] == "open":
            pass
        if self.answer is None:
            await self._bid()
        await self._socket.close()

    async def _bid(self) -> None:
        quote = asdict(self.bidder.quote(self.terms, minimum_units=self._minimum_units))
        frame = json.dumps({"type": "bid", "key": uuid4(), "affirm": True, **quote}, default=str)
        while self.answer in (None, "unavailable"):
            await self._socket.send(frame)
            self.answer = (await self._next("receipt", "refusal")).get("code", "receipt")

    async def _next(self, *types: str) -> dict[str, Any]:
        async with asyncio.timeout(PATIENCE_SECONDS):
            while (frame := json.loads(await self._socket.recv()))["type"] not in types:
                pass
        return dict(frame)
