"""A connection that gives up when the server has fallen silent.

TCP's own time-outs do not notice a proxy that acknowledges packets and passes none on, or a frozen
server. A plain deadline would end honest waits for a lock. So after a silence, a second connection
asks the server whether it is still working on the first one's query.
"""

import time
from contextlib import closing
from typing import Any, Self, TypeVar

import psycopg
from psycopg.abc import PQGen

T = TypeVar("T")

SILENCE_SECONDS = 2
ACTIVITY = """
    SELECT pg_backend_pid(), EXISTS (
        SELECT FROM pg_stat_activity WHERE pid = %s AND (
            wait_event_type IS DISTINCT FROM 'Client' OR state_change > now() - interval '1 second'
        )
    )
"""
# A server that refuses a connection with these words is alive.
CROWDED = ("too many", "connection slots", "no more connections")


class WatchedConnection(psycopg.Connection[Any]):
    _address: tuple[str, dict[str, Any]]

    @classmethod
    def connect(cls, conninfo: str = "", **options: Any) -> Self:
        connection = super().connect(conninfo, **options)
        connection._address = conninfo, options
        return connection

    def wait(self, gen: PQGen[T], *args: Any, **options: Any) -> T:
        return super().wait(self._watched(gen), *args, **options)

    def _watched(self, steps: PQGen[T]) -> PQGen[T]:
        """psycopg resumes this ten times a second, with a false value if nothing has come."""
        heard_at, is_suspect = time.monotonic(), False
        try:
            wanted = next(steps)
            while True:
                if ready := (yield wanted):
                    heard_at, is_suspect = time.monotonic(), False
                elif is_suspect:
                    self.pgconn.finish()
                    raise psycopg.OperationalError("The database has fallen silent.")
                elif time.monotonic() > heard_at + SILENCE_SECONDS:
                    # The answer may come while the server is being asked, so look once more.
                    is_suspect, heard_at = not self._server_is_working(), time.monotonic()
                wanted = steps.send(ready)
        except StopIteration as done:
            result: T = done.value
            return result

    def _server_is_working(self) -> bool:
        conninfo, options = self._address
        server = {"host": self.info.host, "hostaddr": self.info.hostaddr, "port": self.info.port}
        try:
            with closing(_Probe.connect(conninfo, **options | server)) as probe:
                cursor = psycopg.ClientCursor(probe).execute(ACTIVITY, [self.info.backend_pid])
                probe_pid, is_working = cursor.fetchall()[0]
                # A connection pooler makes up process ids, so there any answer must do.
                return bool(is_working or probe_pid != probe.info.backend_pid)
        except psycopg.Error as error:
            return any(words in str(error) for words in CROWDED)


class PooledConnection(WatchedConnection):
    """Allows prepared statements, unless a pooler such as PgBouncer may switch its session."""

    @classmethod
    def connect(cls, conninfo: str = "", **options: Any) -> Self:
        connection = super().connect(conninfo, **options)
        [(pid,)] = connection.execute("SELECT pg_backend_pid()")
        connection.rollback()
        connection.prepare_threshold = 0 if pid == connection.info.backend_pid else None
        return connection


class _Probe(WatchedConnection):
    """The second connection. Its query waits for no lock, so any silence is a failure."""

    def _server_is_working(self) -> bool:
        return False
