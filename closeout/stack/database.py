"""What the commands ask of the database before Django can be trusted with it."""

from collections.abc import Iterator
from contextlib import contextmanager

import psycopg

from closeout.stack import StackError
from core.db.url import connection_parameters

MIGRATION_LOCK = int.from_bytes(b"closeout")


def connect(url: str) -> psycopg.Connection:
    try:
        return psycopg.connect(autocommit=True, **connection_parameters(url))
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
    """Make servers that start together change the schema one after another.

    The lock belongs to a transaction. Behind PgBouncer, a session's lock would never be freed.
    """
    with connect(url) as connection, connection.transaction():
        connection.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
        connection.execute("SELECT pg_advisory_xact_lock(%s)", [MIGRATION_LOCK])
        yield
