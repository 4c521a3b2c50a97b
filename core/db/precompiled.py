"""Keeps the SQL of the few queries that every bidder's page repeats. It keeps no rows.

Building and compiling a queryset takes Django several times as long as PostgreSQL takes to run it.
"""

from collections.abc import Callable, Hashable
from copy import copy
from functools import lru_cache
from typing import Any, Generic, ParamSpec, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import QuerySet

P = ParamSpec("P")
Row = TypeVar("Row")

# For each query. One is kept for each set of arguments, which usually means for each person.
MOST_KEPT = 1000


class Precompiled(Generic[P, Row]):
    """Decorates a function that returns a queryset, and makes it return the rows.

    The queryset must follow from the arguments alone, so not from the time or from another query.
    Pass ids and not model instances: instances are equal while their fields differ.
    """

    def __init__(self, build: Callable[P, QuerySet[Any, Row]]) -> None:
        self._build = build
        self._compiled = lru_cache(MOST_KEPT)(self._compile)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> list[Row]:
        queryset = self._compiled(*args, **kwargs)  # type: ignore[arg-type]
        return [] if queryset is None else list(queryset._iterable_class(queryset))

    def _compile(self, *args: Hashable, **kwargs: Hashable) -> Any:
        queryset: Any = self._build(*args, **kwargs)  # type: ignore[arg-type]
        compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        try:
            statement = compiler.as_sql()
        except EmptyResultSet:
            return None
        compiler.as_sql = lambda: statement

        def on_this_threads_connection(using: str) -> Any:
            own = copy(compiler)
            own.connection = connections[using]
            return own

        queryset.query.get_compiler = on_this_threads_connection
        return queryset
