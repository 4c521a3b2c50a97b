"""What the commands ask of the database before Django can be trusted with it."""

from collections.abc import Iterator
from contextlib import contextmanager

import psycopg

from closeout.stack import StackError

MIGRATION_LOCK = int.from_bytes(b"closeout")


def connect(url: str) -> psycopg.Connection:
    try:
        return psycopg.connect(url, autocommit=True, connect_timeout=10)
    except psycopg.ProgrammingError:
        # The driver's own message would repeat the password.
        raise StackError(
            "DATABASE_URL is not an address. Write it as postgresql://USER:PASSWORD@HOST/NAME."
        ) from None
    except psycopg.OperationalError as error:
        cause = str(error).partition("\n")[0]
        raise StackError(f"The database does not answer ({cause}). Check DATABASE_URL.") from None


def is_empty(url: str) -> bool:
    with connect(url) as connection:
        tables = connection.execute("SELECT FROM pg_tables WHERE schemaname = current_schema()")
        return tables.rowcount == 0


@contextmanager
def sole_migrator(url: str) -> Iterator[None]:
    """Make servers that start together change the schema one after another."""
    with connect(url) as connection:
        connection.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        yield
