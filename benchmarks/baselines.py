"""Stock Channels consumers, written the obvious way, for the product to be measured against."""

import json
from typing import Any, cast

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from channels.routing import ProtocolTypeRouter, URLRouter
from django.core.asgi import get_asgi_application
from django.urls import path
from django.utils import timezone

pages = get_asgi_application()

from auctions.operations import bidding  # noqa: E402
from auctions.orders import read_order  # noqa: E402 (models load only once Django is set up)
from participants.handshake import identify  # noqa: E402


class SendsFirstFrame(AsyncWebsocketConsumer):
    """Like the product's socket, it speaks first, so that one client suits all."""

    async def connect(self) -> None:
        await self.accept()
        await self.send('{"type":"snapshot"}')


class Plain(SendsFirstFrame):
    """One transaction for each bid, with the product's own checks, signature and audit row."""

    async def connect(self) -> None:
        headers = {key.decode(): value.decode() for key, value in self.scope["headers"]}
        caller = await database_sync_to_async(identify)(headers)
        assert caller is not None
        self.credential = caller.credential
        await super().connect()

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        body, auction_id = json.loads(text_data or ""), self.scope["url_route"]["kwargs"]["id"]
        submission = bidding.Submission(read_order(body), self.credential, timezone.now())
        [answer] = await database_sync_to_async(bidding.place)(auction_id, [submission])
        await self.send(json.dumps(answer.as_json(body["key"])))


class Echo(SendsFirstFrame):
    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        await self.send(text_data)


class Group(SendsFirstFrame):
    """What one socket sends goes to all, by a bare `group_send`."""

    groups = ["all"]

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        await self.channel_layer.group_send("all", {"type": "news", "text": text_data})

    async def news(self, event: dict[str, str]) -> None:
        await self.send(event["text"])


routes: list[Any] = [
    path("plain/<uuid:id>/", cast(Any, Plain.as_asgi())),
    path("echo/", cast(Any, Echo.as_asgi())),
    path("group/", cast(Any, Group.as_asgi())),
]
application = ProtocolTypeRouter({"http": pages, "websocket": URLRouter(routes)})
