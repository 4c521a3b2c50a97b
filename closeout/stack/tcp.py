"""What Linux knows about when a connection's data arrived. Other systems tell nothing."""

import socket
import struct
import sys
import time
from typing import NamedTuple

IS_SUPPORTED = sys.platform == "linux"

SO_TIMESTAMPNS = 35
TIMESPEC = struct.Struct("ll")
# Three fields of `struct tcp_info`, at the offsets 52, 128 and 224.
TCP_INFO = struct.Struct("=52xI72xQ88xI")
LONGEST_TICK_SECONDS = 0.01


class Received(NamedTuple):
    silent_ms: int
    total_bytes: int
    packets_out_of_order: int


def prepare(listener: socket.socket) -> None:
    """Accepted connections inherit both options."""
    if IS_SUPPORTED:
        listener.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        # Otherwise the kernel would count an urgent byte that the server never reads.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_OOBINLINE, 1)


def received(connection: socket.socket) -> Received | None:
    if not IS_SUPPORTED:
        return None
    info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, TCP_INFO.size)
    return Received(*TCP_INFO.unpack(info)) if len(info) == TCP_INFO.size else None


def read(connection: socket.socket, size: int) -> tuple[bytes, float]:
    """Data, and the time by which all of it had reached this machine. It is never too early."""
    data, ancillary, _, _ = connection.recvmsg(size, socket.CMSG_SPACE(TIMESPEC.size))
    state = received(connection) if ancillary else None
    now = time.time()
    if state is None:
        return data, now
    if state.packets_out_of_order:
        # The kernel's stamp is that of the last bytes, which may have come before the first.
        return data, min(now, now - state.silent_ms / 1000 + LONGEST_TICK_SECONDS)
    seconds, nanoseconds = TIMESPEC.unpack(ancillary[0][2])
    return data, min(now, seconds + nanoseconds / 1e9)
