"""One Daphne process, on a listening socket that it shares with its siblings.

python -m closeout.stack.web DESCRIPTOR [NAME]
"""

import asyncio
import gc
import socket
import sys
from datetime import datetime
from typing import Any, cast

# Daphne chooses Twisted's reactor, so it comes first.
from daphne import http_protocol
from daphne.server import Server, twisted_loop
from django.conf import settings
from twisted.internet import reactor

from closeout.asgi import application
from closeout.stack import tcp
from closeout.stack.arrival_recorder import ArrivalRecorder
from closeout.stack.protocols import PacedRequest, PacedSocket
from closeout.stack.transport import StampingTransport, read_all_arrivals
from core.web.arrival import ARRIVED_AT

# Far above the limit on a bid's message, so that the application is the one to refuse an
# oversized bid, and the socket stays open. Past this, Daphne closes the socket.
MESSAGE_BYTES = 4 * 1024 * 1024
BODY_CHUNK_BYTES = 1024 * 1024

# When every bidder connects at once, the last in the queue waits longer than Daphne's 5 seconds.
HANDSHAKE_SECONDS = 30

# A thread that is back from the database waits this long for one that is rendering a page.
SWITCH_SECONDS = 0.001


class StampingServer(Server):  # type: ignore[misc]
    def create_application(self, protocol: Any, scope: dict[str, Any]) -> Any:
        scope[ARRIVED_AT] = protocol.transport.arrived_at
        return super().create_application(protocol, scope)

    async def handle_reply(self, protocol: Any, message: dict[str, Any]) -> None:
        if message.get("more_body"):
            await protocol.drain()
        await super().handle_reply(protocol, message)


def serve(listener: socket.socket, name: str = "daphne-1") -> None:
    # Models load only once Django is set up.
    from auctions.realtime.bid_writer import writer
    from auctions.realtime.deadline_monitor import DeadlineMonitor
    from porting.operations import periods

    def read_arrivals() -> datetime | None:
        reading = asyncio.wait_for(read_all_arrivals(listener), timeout=2)
        try:
            return asyncio.run_coroutine_threadsafe(reading, twisted_loop).result()
        except TimeoutError:
            return None

    def adopt() -> None:
        server.ws_factory.protocol = PacedSocket
        adopt_port = cast(Any, reactor).adoptStreamPort
        port = adopt_port(listener.fileno(), listener.family, server.http_factory)
        port.transport = StampingTransport
        monitor.start(periods.keep_deadlines)

    sys.setswitchinterval(SWITCH_SECONDS)
    # A full collection stops every thread. Modules and classes are never garbage.
    gc.freeze()
    tcp.prepare(listener)
    StampingTransport.recorder = ArrivalRecorder() if tcp.IS_SUPPORTED else None
    http_protocol.WebRequest = PacedRequest  # Daphne has no setting for it.
    # There is no access log, since some paths are secrets: the link that sets a password, for one.
    server = StampingServer(
        application,
        endpoints=["inherited"],
        ready_callable=adopt,
        request_buffer_size=BODY_CHUNK_BYTES,
        websocket_timeout=-1,
        websocket_connect_timeout=HANDSHAKE_SECONDS,
        websocket_handshake_timeout=HANDSHAKE_SECONDS,
        websocket_max_message_size=MESSAGE_BYTES,
        websocket_max_frame_size=MESSAGE_BYTES,
        server_name="",
    )
    # Daphne insists on an endpoint, but the one that it has for a descriptor knows no IPv6.
    server.endpoints = []
    # The name outlasts a restart, so that a successor takes over the journal and the close's wait.
    monitor = DeadlineMonitor(f"{socket.gethostname()}:{settings.DATA}:{name}", read_arrivals)
    writer.open_journal(settings.DATA / "held-bids" / name)
    server.run()
    monitor.stop(holds_bids=not writer.finish())


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])), *sys.argv[2:])
