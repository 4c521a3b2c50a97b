"""The listening socket. The supervisor holds it, so callers wait while a Daphne is replaced."""

import errno
import ipaddress
import resource
import socket
import time

from closeout.stack import StackError, tcp

BACKLOG = 4096
OPEN_FILES = (65536, 10240)  # macOS grants only the second.

# The processes of a server that has just been killed take a moment to let go of the port.
PATIENCE_SECONDS = 1.5


def listen(host: str, port: int) -> socket.socket:
    host = host.strip("[]")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            listener = socket.create_server((host, port), family=family, backlog=BACKLOG)
        except (OSError, TypeError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                raise StackError(
                    f"Port {port} of {host} cannot be opened: {error}. Choose another."
                ) from error
            if time.monotonic() > deadline:
                raise StackError(
                    f"Port {port} of {host} is in use. Stop what uses it, or give another --port."
                ) from error
            time.sleep(0.1)
        else:
            # Accepted sockets inherit this, and so send each receipt at once.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            tcp.prepare(listener)
            listener.setblocking(False)
            return listener


def local_address(listener: socket.socket) -> str:
    """The URL at which this machine reaches the listener."""
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = "::1" if listener.family == socket.AF_INET6 else "127.0.0.1"
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def allow_many_sockets() -> None:
    """Raise the limit on open files, which is often 1,024, for this process and its children."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in OPEN_FILES:
        limit = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        if soft == resource.RLIM_INFINITY or soft >= limit:
            return
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (limit, hard))
        except ValueError:
            continue
        return
