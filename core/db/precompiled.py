"""Keeps the SQL of the few queries that every bidder's page or bid repeats. It keeps no rows.

Building a queryset, compiling it and planning it each take longer than running it does. So these
are compiled once in each process, and prepared once on each connection.
"""

from collections.abc import Callable, Collection, Hashable, Set
from copy import copy
from functools import lru_cache
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar, cast
from uuid import UUID, uuid4

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import QuerySet
from django.db.models.expressions import RawSQL

from core.db.backend.base import DatabaseWrapper

P = ParamSpec("P")
Row = TypeVar("Row")

MOST_KEPT = 100  # compilations of one query


class _Parameter(NamedTuple):
    """Stands for an argument whose value is sent with each call."""

    name: int | str
    type: type
    is_set: bool = False


class Precompiled(Generic[P, Row]):
    """Decorates a function that returns a queryset, and makes it return the rows.

    The queryset must follow from the arguments alone, so not from the time or from another query.

    | Argument | The function gets | It may |
    |---|---|---|
    | a UUID, or a string that is not empty | a placeholder | only filter by it |
    | a set of those | a subquery | only filter by it with `__in`. An empty set gives no rows |
    | anything else, such as None | the value | do anything. Each value has its own compilation |
    """

    def __init__(self, build: Callable[P, QuerySet[Any, Row]]) -> None:
        self._build: Callable[..., Any] = build
        self._compiled: Callable[..., Any] = lru_cache(MOST_KEPT)(self._compile)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> list[Row]:
        given: dict[int | str, Any] = {**dict(enumerate(args)), **kwargs}  # type: ignore[dict-item]
        sets = {name: value for name, value in given.items() if isinstance(value, Set)}
        if not all(sets.values()):
            return []
        key = tuple((name, _parameter_or_value(name, value)) for name, value in given.items())
        if (compiled := self._compiled(key)) is None:
            return []
        template, compiler, sql, params = compiled
        given |= {name: array_literal(value) for name, value in sets.items()}
        values = [given[each.name] if isinstance(each, _Parameter) else each for each in params]
        # Shallow copies, since other threads use the same compilation. `copy` would run a queryset.
        compiler = copy(compiler)
        compiler.connection = connection = cast(DatabaseWrapper, connections[DEFAULT_DB_ALIAS])
        compiler.as_sql = lambda: (sql, values)
        queryset = object.__new__(type(template))
        vars(queryset).update(vars(template), _query=copy(template.query))
        queryset.query.get_compiler = lambda using: compiler
        with connection.preparing():
            return list(queryset._iterable_class(queryset))

    def _compile(self, key: tuple[tuple[int | str, Hashable], ...]) -> Any:
        arguments: dict[int | str, Any] = dict(key)
        placeholders: dict[str, _Parameter] = {}
        for name, each in key:
            if isinstance(each, _Parameter) and each.is_set:
                element = "uuid" if each.type is UUID else "text"
                arguments[name] = RawSQL(f"SELECT unnest(%s::{element}[])", [each])
            elif isinstance(each, _Parameter):
                placeholder = str(uuid4())
                arguments[name], placeholders[placeholder] = each.type(placeholder), each
        queryset = self._build(
            *(value for name, value in arguments.items() if isinstance(name, int)),
            **{name: value for name, value in arguments.items() if isinstance(name, str)},
        )
        compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        try:
            sql, params = compiler.as_sql()
        except EmptyResultSet:
            return None
        params = [placeholders.get(str(each), each) for each in params]
        if any(placeholder in f"{sql} {params}" for placeholder in placeholders):
            raise TypeError(f"{self._build.__name__} must filter by its arguments as they are.")
        converters = compiler.get_converters([column for column, _, _ in compiler.select])
        compiler.get_converters = lambda columns: converters
        return queryset, compiler, sql, params


def _parameter_or_value(name: int | str, value: Any) -> Hashable:
    if isinstance(value, Set):
        return _Parameter(name, type(next(iter(value))), is_set=True)
    if value and type(value) in (str, UUID):
        return _Parameter(name, type(value))
    return cast(Hashable, value)


def array_literal(values: Collection[str | UUID]) -> str:
    """A PostgreSQL array as text. psycopg would adapt each element by itself, which is slow."""
    escaped = (str(each).replace("\\", "\\\\").replace('"', '\\"') for each in values)
    return '{"' + '","'.join(escaped) + '"}'
