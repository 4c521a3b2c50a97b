"""The audit trail: one hash chain for each auction, case or firm.

A row's data is free, but the audit log gives some keys a meaning: `title` and `reason` are text,
and `before` and `after` map the name of each changed value to that value. No row holds a price that
is still sealed.
"""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any, NamedTuple, Protocol

import msgspec
from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone
from psycopg.types.json import Jsonb

from core import live
from core.db.copy import copy_rows
from core.db.precompiled import Precompiled
from core.users import User
from records.models import AuditRow

COLUMNS = {
    "chain": "text",
    "position": "integer",
    "at": "timestamptz",
    "actor": "text",
    "action": "text",
    "data": "jsonb",
    "hash": "varchar",
}


class Chained(Protocol):
    @property
    def chain(self) -> str: ...


class Chain(NamedTuple):
    """A chain that belongs to no model instance."""

    chain: str


HOUSE = Chain("house")  # staff, groups, calendars: what belongs to no one firm


class Event(NamedTuple):
    action: str
    actor: str
    data: dict[str, Any]


# While an approved action runs: the usernames of its approver and its proposer.
_approval: ContextVar[tuple[str, str] | None] = ContextVar("approval", default=None)


@contextmanager
def approved(*, by: User, proposed_by: User) -> Iterator[None]:
    """Name the proposer in each row that an approved action writes in its approver's name."""
    token = _approval.set((by.username, proposed_by.username))
    try:
        yield
    finally:
        _approval.reset(token)


def record(subject: Chained, action: str, /, *, by: User | None, **data: Any) -> None:
    """Add a row, inside the caller's transaction. `by` is None for the server itself."""
    record_all(subject, [Event(action, by.username if by else "", data)])
    live.hint(live.STAFF)


def record_all(subject: Chained, events: Iterable[Event]) -> None:
    if not connection.in_atomic_block:
        raise RuntimeError("An audit row belongs in the transaction of the change that it records.")
    chain = subject.chain
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [chain])
    position, previous = next(iter(_last_row(chain)), (0, ""))
    at, rows = timezone.now(), []
    approver, proposer = _approval.get() or (None, None)
    for action, actor, data in events:
        if actor == approver:
            data = data | {"proposed_by": proposer}
        position += 1
        previous = link(previous, chain, position, at, actor, action, data)
        rows.append((chain, position, at, actor, action, Jsonb(data, canonical), previous))
    copy_rows(AuditRow._meta.db_table, COLUMNS, rows)


@Precompiled
def _last_row(chain: str) -> QuerySet[AuditRow, tuple[int, str]]:
    return (
        AuditRow.objects.filter(chain=chain)
        .order_by("-position")
        .values_list("position", "hash")[:1]
    )


def canonical(value: Any) -> bytes:
    return msgspec.json.encode(value, order="sorted")


def digest(value: Any) -> str:
    return hashlib.sha256(canonical(value)).hexdigest()


def link(
    previous: str, chain: str, position: int, at: datetime, actor: str, action: str, data: Any
) -> str:
    """A row's hash: SHA-256 of these seven values as compact JSON with sorted keys."""
    return digest([previous, chain, position, at.astimezone(UTC), actor, action, data])
