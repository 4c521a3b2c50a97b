"""Keeps the SQL of the few queries that every bidder's page or bid repeats. It keeps no rows.

Building and compiling a queryset takes Django several times as long as PostgreSQL takes to run it.
"""

from collections.abc import Callable, Hashable, Set
from copy import copy
from functools import lru_cache
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar
from uuid import UUID

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import QuerySet
from django.db.models.expressions import RawSQL

P = ParamSpec("P")
Row = TypeVar("Row")

# For each query. One is kept for each set of arguments, which usually means for each person.
MOST_KEPT = 1000


class _Array(NamedTuple):
    """Stands in the compiled SQL for the set that is the argument at this position."""

    position: int
    type: str


class Precompiled(Generic[P, Row]):
    """Decorates a function that returns a queryset, and makes it return the rows.

    The queryset must follow from the arguments alone, so not from the time or from another query.
    Pass ids and not model instances: instances are equal while their fields differ.

    A set of strings or UUIDs is sent as an array, so that all sets share one compilation. It can be
    used only to narrow the rows with `__in`, and an empty one gives none.
    """

    def __init__(self, build: Callable[P, QuerySet[Any, Row]]) -> None:
        self._build: Callable[..., Any] = build
        self._compiled: Callable[..., Any] = lru_cache(MOST_KEPT)(self._compile)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> list[Row]:
        sets = {position: [*each] for position, each in enumerate(args) if isinstance(each, Set)}
        if not all(sets.values()):
            return []
        key = [_array(n, sets[n][0]) if n in sets else each for n, each in enumerate(args)]
        if (compiled := self._compiled(*key, **kwargs)) is None:
            return []
        template, (sql, params) = compiled[0], compiled[2]
        compiler = copy(compiled[1])
        values = [sets[each.position] if isinstance(each, _Array) else each for each in params]
        compiler.connection = connections[DEFAULT_DB_ALIAS]
        compiler.as_sql = lambda: (sql, values)
        # Shallow copies, since other threads use the same compilation. `copy` would run a queryset.
        queryset = object.__new__(type(template))
        vars(queryset).update(vars(template), _query=copy(template.query))
        queryset.query.get_compiler = lambda using: compiler
        return list(queryset._iterable_class(queryset))

    def _compile(self, *args: Hashable, **kwargs: Hashable) -> Any:
        given = [
            RawSQL(f"SELECT unnest(%s::{each.type}[])", [each])
            if isinstance(each, _Array)
            else each
            for each in args
        ]
        queryset = self._build(*given, **kwargs)
        compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        try:
            return queryset, compiler, compiler.as_sql()
        except EmptyResultSet:
            return None


def _array(position: int, element: object) -> _Array:
    return _Array(position, "uuid" if isinstance(element, UUID) else "text")
