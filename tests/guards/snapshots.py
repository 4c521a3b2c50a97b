"""A copy of every table, to go back to far sooner than the rows could be made again."""

from django.apps import apps
from django.db import connection

from tests.support.tampering import tamper

TABLES = sorted({model._meta.db_table for model in apps.get_models(include_auto_created=True)})


class Snapshot:
    def __init__(self, name):
        self.name, self._restored_at = name, None
        tamper(f"CREATE SCHEMA {name}; " + self._each("CREATE TABLE {copy} AS TABLE {table}"))

    def restore(self):
        """It costs next to nothing unless something was written since the last time."""
        if _latest_transaction() != self._restored_at:
            tamper(
                self._each(
                    "DELETE FROM {table} t WHERE t::text NOT IN (SELECT c::text FROM {copy} c); "
                    "INSERT INTO {table} TABLE {copy} ON CONFLICT DO NOTHING"
                )
            )
            self._restored_at = _latest_transaction()

    def _each(self, statement):
        return "; ".join(statement.format(table=t, copy=f"{self.name}.{t}") for t in TABLES)


def _latest_transaction():
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_current_snapshot()::text")
        return cursor.fetchone()[0]
