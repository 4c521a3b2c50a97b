"""Sockets that stay open only for as long as their sign-in and rights hold."""

import asyncio
import logging
from contextlib import suppress
from typing import Any

from autobahn.exception import Disconnected
from channels.exceptions import StopConsumer
from channels.generic.websocket import AsyncWebsocketConsumer
from django.db import Error as DatabaseError

from core import metrics
from core.db.threads import query
from participants.credentials import current_rights
from participants.handshake import Caller, identify

logger = logging.getLogger(__name__)

RIGHTS_CHANGED = 4401
UNAVAILABLE = 4503
CHECK_SECONDS = 1


class SignedInConsumer(AsyncWebsocketConsumer):
    caller: Caller

    async def send(self, *args: Any, **options: Any) -> None:
        # One task may write to many sockets, and one that is just closing must not stop it.
        with suppress(Disconnected):
            await super().send(*args, **options)

    async def connect(self) -> None:
        headers = {k.decode("latin-1"): v.decode("latin-1") for k, v in self.scope["headers"]}
        try:
            caller = await query(self._admit, headers)
        except DatabaseError:
            # A refused handshake would tell the client that its token is no good.
            await self.accept()
            await self.close(UNAVAILABLE)
            raise StopConsumer from None
        if caller is None:
            await self.close()
            raise StopConsumer
        self.caller = caller
        await self.accept()
        session_monitor.watch(self)
        metrics.sockets_open.inc()
        await self.joined()

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        # Channels' own loop would make a task for each frame, and first visit the database thread
        # that all sockets share. Hints come by the server's one subscription, not by a channel.
        self.scope, self.base_send = scope, send
        try:
            with suppress(StopConsumer):
                while True:
                    message = await receive()
                    await getattr(self, message["type"].replace(".", "_"))(message)
        finally:
            if hasattr(self, "caller"):
                metrics.sockets_open.dec()
                session_monitor.forget(self)
                self.left()

    def _admit(self, headers: dict[str, str]) -> Caller | None:
        caller = identify(headers)
        return caller if caller and self.admits(caller) else None

    def admits(self, caller: Caller) -> bool:
        """Whether this person may open this socket. It runs on a database thread."""
        return True

    async def joined(self) -> None:
        raise NotImplementedError

    def left(self) -> None:
        raise NotImplementedError


class SessionMonitor:
    """Checks all of this server's sockets at once, and closes those whose rights have changed."""

    def __init__(self) -> None:
        self._sockets: set[SignedInConsumer] = set()
        self._task: asyncio.Task[None] | None = None

    def watch(self, socket: SignedInConsumer) -> None:
        self._sockets.add(socket)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._check_regularly())

    def forget(self, socket: SignedInConsumer) -> None:
        self._sockets.discard(socket)

    def knows(self, socket: SignedInConsumer) -> bool:
        return socket in self._sockets

    async def check(self) -> None:
        sockets = list(self._sockets)
        rights = await query(current_rights, {socket.caller.credential for socket in sockets})
        for socket in sockets:
            if self.knows(socket) and rights.get(socket.caller.credential) != socket.caller.rights:
                self.forget(socket)
                await socket.close(RIGHTS_CHANGED)

    async def _check_regularly(self) -> None:
        while self._sockets:
            await asyncio.sleep(CHECK_SECONDS)
            try:
                await self.check()
            except Exception as error:
                logger.warning("Open sockets could not be checked: %r", error)


session_monitor = SessionMonitor()


class NoSuchSocket(AsyncWebsocketConsumer):
    """Answers a wrong address just as a forbidden one is answered."""

    channel_layer_alias = ""

    async def connect(self) -> None:
        await self.close()
