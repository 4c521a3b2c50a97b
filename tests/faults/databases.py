"""A PostgreSQL with a synchronous standby, and a link to it that can fall silent."""

import os
import signal
import socket
import subprocess
import threading
from contextlib import ExitStack, contextmanager, suppress

import psutil
import psycopg

from closeout.stack import postgres
from closeout.stack.folder import DataFolder
from closeout.stack.services import services
from tests.faults.faults import frozen
from tests.support.server import eventually


class Link:
    """A proxy on loopback. Once silent, it acknowledges what it is sent and passes nothing on."""

    def __init__(self, target):
        self._target, self._listener = target, socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._is_cut, self._sockets = threading.Event(), [self._listener]
        threading.Thread(target=self._accept, daemon=True).start()

    @contextmanager
    def silent(self):
        """Connections from before its end stay silent for good."""
        self._is_cut.set()
        yield
        self._is_cut = threading.Event()

    def close(self):
        for each in self._sockets:
            each.close()

    def _accept(self):
        with suppress(OSError):
            while client := self._listener.accept()[0]:
                server = socket.socket(socket.AF_UNIX)
                self._sockets += [client, server]
                if server.connect_ex(self._target):
                    client.close()
                    continue
                for ends in ((client, server), (server, client)):
                    threading.Thread(
                        target=_pass_on, args=[*ends, self._is_cut], daemon=True
                    ).start()


def _pass_on(source, sink, is_cut):
    with suppress(OSError):
        while data := source.recv(65536):
            if not is_cut.is_set():
                sink.sendall(data)
    if not is_cut.is_set():
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


class Pair:
    def __init__(self, folder, stack):
        self._stack = stack
        self._primary, self._standby = (DataFolder.open(folder / name) for name in ("one", "two"))
        primary_url = stack.enter_context(services(self._primary.path))["DATABASE_URL"]
        copy = [postgres.binary("pg_basebackup"), "--write-recovery-conf", "--checkpoint=fast"]
        subprocess.run([*copy, "-D", self._standby.cluster, "-d", primary_url], check=True)
        stack.enter_context(services(self._standby.path))
        with psycopg.connect(primary_url, autocommit=True) as primary:
            primary.execute("ALTER SYSTEM SET synchronous_standby_names = '*'")
            primary.execute("SELECT pg_reload_conf()")
            in_step = "SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync'"
            eventually(lambda: primary.execute(in_step).fetchone())
        self.links = [
            Link(str(each.short_path / "postgres" / postgres.SOCKET))
            for each in (self._primary, self._standby)
        ]
        for link in self.links:
            stack.callback(link.close)
        hosts = ",".join(f"127.0.0.1:{link.port}" for link in self.links)
        self.url = f"postgresql://closeout@{hosts}/closeout"

    def kill_primary(self):
        pids = self._primary.pids()
        self._stack.enter_context(frozen(pids["postgres-keeper"]))
        server = psutil.Process(pids["postgres"])
        server.suspend()
        for process in [server, *server.children()]:
            with suppress(ProcessLookupError):
                os.kill(process.pid, signal.SIGKILL)

    def promote_standby(self):
        with psycopg.connect(postgres.url(self._standby), autocommit=True) as standby:
            standby.execute("SELECT pg_promote()")


@contextmanager
def replicated(folder):
    with ExitStack() as stack:
        yield Pair(folder, stack)
