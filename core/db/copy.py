"""Inserts many rows by COPY, which is several times as fast as `bulk_create`."""

from collections.abc import Iterable, Mapping, Sequence

from django.db import connection


def copy_rows(table: str, types: Mapping[str, str], rows: Iterable[Sequence[object]]) -> None:
    """`types` gives each column's name and PostgreSQL type, in the order of a row's values."""
    statement = f"COPY {table} ({', '.join(types)}) FROM STDIN (FORMAT BINARY)"
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,  # Django does not translate a COPY's errors by itself.
        cursor.copy(statement) as copy,
    ):
        copy.set_types(list(types.values()))
        for row in rows:
            copy.write_row(row)
