"""A small process that notes when data reaches each websocket of a web server. It reads none.

The kernel stamps data on arrival, but merges what waits to be read and keeps only the latest stamp.
On a busy server, a bid just before expiry would so get the time of one just after it. This process
does nothing else and is therefore prompt. Its notes let the server tell the two apart.

python -m closeout.stack.arrival_recorder CONTROL_DESCRIPTOR NOTES_DESCRIPTOR
"""

import fcntl
import os
import select
import socket
import struct
import subprocess
import sys
import time
from collections import deque
from contextlib import suppress
from itertools import count

from closeout.stack import tcp
from closeout.stack.supervisor import python

NUMBER = struct.Struct("Q")
NOTE = struct.Struct("QQd")  # a connection's number, the bytes that it has received, and by when
BUFFER_BYTES = 1024 * 1024
PAUSE_SECONDS = 0.001

Notes = deque[tuple[int, float]]


class ArrivalRecorder:
    """The web server's end. If a note is lost, a stamp is later than need be, and never earlier."""

    def __init__(self) -> None:
        self._watched: dict[int, tuple[socket.socket, Notes]] = {}
        self._numbers = count()
        self._start()

    def watch(self, connection: socket.socket, notes: Notes) -> int:
        number = next(self._numbers)
        self._watched[number] = connection, notes
        self._hand_over(number, connection)
        return number

    def forget(self, number: int) -> None:
        """Ends the connection, which the recorder's copy of it would otherwise keep open."""
        connection, _ = self._watched.pop(number)
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)

    def collect(self) -> None:
        """Pass on the notes made so far. Each is written whole, so no read ends inside one."""
        try:
            data = os.read(self._notes, NOTE.size * 4096)
        except BlockingIOError:
            return
        if not data:
            self._restart()
        for number, total_bytes, at in NOTE.iter_unpack(data):
            if watched := self._watched.get(number):
                watched[1].append((total_bytes, at))
        if len(data) == NOTE.size * 4096:
            self.collect()

    def _start(self) -> None:
        self._control, control = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._notes, notes = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        self._control.setblocking(False)
        self._control.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, BUFFER_BYTES)
        with suppress(OSError):
            fcntl.fcntl(notes, fcntl.F_SETPIPE_SZ, BUFFER_BYTES)
        descriptors = [control.fileno(), notes]
        self._process = subprocess.Popen(
            python(__name__, *map(str, descriptors)),
            pass_fds=descriptors,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
        )
        control.close()
        os.close(notes)

    def _restart(self) -> None:
        self._control.close()
        os.close(self._notes)
        self._process.wait()
        self._start()
        for number, (connection, _) in self._watched.items():
            self._hand_over(number, connection)

    def _hand_over(self, number: int, connection: socket.socket) -> None:
        with suppress(OSError):
            socket.send_fds(self._control, [NUMBER.pack(number)], [connection.fileno()])


def record(control: socket.socket, notes: int) -> None:
    """Runs until the web server has ended."""
    watched: dict[int, tuple[int, socket.socket]] = {}
    events = select.epoll()
    events.register(control, select.EPOLLIN)
    while True:
        ready = events.poll()
        for descriptor, event in ready:
            if descriptor == control.fileno():
                message, descriptors, _, _ = socket.recv_fds(control, NUMBER.size, 1)
                if not message:
                    return
                for each in descriptors:
                    watched[each] = NUMBER.unpack(message)[0], socket.socket(fileno=each)
                    events.register(each, select.EPOLLIN | select.EPOLLRDHUP | select.EPOLLET)
                continue
            number, connection = watched[descriptor]
            with suppress(OSError):
                if state := tcp.received(connection):
                    os.write(notes, NOTE.pack(number, state.total_bytes, time.time()))
            if event & ~select.EPOLLIN:
                events.unregister(descriptor)
                del watched[descriptor]
                connection.close()
        if ready != [(control.fileno(), select.EPOLLIN)]:
            time.sleep(PAUSE_SECONDS)


if __name__ == "__main__":
    record(socket.socket(fileno=int(sys.argv[1])), int(sys.argv[2]))
