"""One Daphne process, on a listening socket that it shares with its siblings.

python -m closeout.stack.web DESCRIPTOR
"""

import socket
import sys
from typing import Any, cast

# Daphne chooses Twisted's reactor, so it comes first.
from daphne.server import Server
from twisted.internet import reactor

from closeout.asgi import application
from closeout.stack.pacing import PacedSocket

# Far above the limit on a bid's message, so that the application is the one to refuse an
# oversized bid, and the socket stays open. Past this, Daphne closes the socket.
MESSAGE_BYTES = 4 * 1024 * 1024

# When every bidder connects at once, the last in the queue waits longer than Daphne's 5 seconds.
HANDSHAKE_SECONDS = 30


def serve(listener: socket.socket) -> None:
    from auctions.realtime import deadline_monitor  # Models load only once Django is set up.

    def adopt() -> None:
        server.ws_factory.protocol = PacedSocket
        cast(Any, reactor).adoptStreamPort(listener.fileno(), listener.family, server.http_factory)

    # There is no access log, since some paths are secrets: the link that sets a password, for one.
    server = Server(
        application,
        endpoints=["inherited"],
        ready_callable=adopt,
        websocket_timeout=-1,
        websocket_connect_timeout=HANDSHAKE_SECONDS,
        websocket_handshake_timeout=HANDSHAKE_SECONDS,
        websocket_max_message_size=MESSAGE_BYTES,
        websocket_max_frame_size=MESSAGE_BYTES,
        server_name="",
    )
    # Daphne insists on an endpoint, but the one that it has for a descriptor knows no IPv6.
    server.endpoints = []
    deadline_monitor.start()
    server.run()


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
