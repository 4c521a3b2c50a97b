"""No request holds a database connection while it waits for something else."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from django.db import connection


def release_connection() -> None:
    """Return this thread's connection to the pool. The next query takes another."""
    if not connection.in_atomic_block:
        connection.close()


@contextmanager
def waiting_for(lock: AbstractContextManager[object]) -> Iterator[None]:
    release_connection()
    with lock:
        yield
