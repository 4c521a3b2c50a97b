"""Django's PostgreSQL backend, with a share of the pool kept from requests, and quick recovery."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import psycopg
from django.db.backends.postgresql import base, operations
from django.db.backends.postgresql.psycopg_any import mogrify  # type: ignore[import-untyped]

from core.db.backend.watchdog import PooledConnection

# Half of the pool. The rest is left to the bid writer, the sockets and the deadline monitor.
REQUEST_CONNECTIONS = 12
LONGEST_WAIT_SECONDS = 60

in_request = ContextVar("in_request", default=False)


class DatabaseOperations(operations.DatabaseOperations):
    def last_executed_query(self, cursor: Any, sql: str, params: Any) -> Any:
        """For Django's query log. psycopg keeps no text of a prepared statement."""
        return super().last_executed_query(cursor, sql, params) or mogrify(
            sql, params, self.connection
        )


class DatabaseWrapper(base.DatabaseWrapper):
    ops_class = DatabaseOperations
    _request_slots = threading.BoundedSemaphore(REQUEST_CONNECTIONS)
    _last_failure_at = 0.0
    _holds_slot = False
    _is_preparing = False

    @property
    def pool(self) -> Any:
        if pool_options := self.settings_dict["OPTIONS"].get("pool"):
            pool_options.setdefault("connection_class", PooledConnection)
        return super().pool  # type: ignore[misc]

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        if in_request.get() and not self._holds_slot:
            self._wait_for_slot()
        try:
            return self._live_connection(conn_params)
        except psycopg.Error:
            DatabaseWrapper._last_failure_at = time.monotonic()
            self._release_slot()
            raise

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """Run this block's queries as prepared statements, which the server plans only once."""
        self._is_preparing = True
        try:
            yield
        finally:
            self._is_preparing = False

    def create_cursor(self, name: str | None = None) -> Any:
        if self._is_preparing and self.connection.prepare_threshold is not None:
            return psycopg.Cursor(self.connection)
        return super().create_cursor(name)

    def _close(self) -> None:
        try:
            super()._close()  # type: ignore[misc]
        finally:
            self._release_slot()

    def _wait_for_slot(self) -> None:
        """A busy server makes a request wait. One whose database is down fails it quickly."""
        started_at = time.monotonic()
        while not self._request_slots.acquire(timeout=1):
            if DatabaseWrapper._last_failure_at > started_at:
                raise psycopg.OperationalError("The database cannot be reached.")
            if time.monotonic() > started_at + LONGEST_WAIT_SECONDS:
                raise psycopg.OperationalError("No database connection became free.")
        self._holds_slot = True

    def _release_slot(self) -> None:
        if self._holds_slot:
            self._holds_slot = False
            self._request_slots.release()

    def _live_connection(self, conn_params: dict[str, Any]) -> Any:
        """One dead connection means that the whole pool may be dead, so all are replaced.

        With CONN_HEALTH_CHECKS the pool would sleep after each, and time out after three.
        """
        connection = super().get_new_connection(conn_params)
        if pool := self.pool:
            try:
                pool.check_connection(connection)
            except psycopg.Error:
                pool.putconn(connection)
                pool.drain()
                return super().get_new_connection(conn_params)
        return connection
