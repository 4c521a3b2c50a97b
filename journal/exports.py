"""The audit log as a table, with one row for each value."""

from collections.abc import Iterator
from datetime import UTC
from typing import Any

from django.http import HttpResponse

from core.refusals import Refused
from core.web.downloads import table_download
from journal import audit_log
from journal.lines import Line, Value, lines_of
from participants.models import Person

MOST_ROWS = 50_000
COLUMNS = [
    *("Time (UTC)", "Actor", "Proposed By", "Action", "About", "Title", "Reason"),
    *("Value", "Before", "After", "Chain", "Position"),
]


def download(viewer: Person, filters: dict[str, Any], *, extension: str) -> HttpResponse:
    rows = audit_log.search(viewer, **filters)
    if rows.count() > MOST_ROWS:
        raise Refused(f"An export holds at most {MOST_ROWS:,} audit rows. Narrow the search.")
    table = (cells for line in lines_of(rows.reverse()) for cells in _cells(line))
    return table_download(COLUMNS, table, name="audit-log", extension=extension)


def _cells(line: Line) -> Iterator[list[Any]]:
    row = line.row
    heading = [
        *(row.at.astimezone(UTC).isoformat(), row.actor, row.data.get("proposed_by", "")),
        *(
            row.action,
            line.subject.name,
            str(row.data.get("title", "")),
            row.data.get("reason", ""),
        ),
    ]
    for value in line.values or [Value("", "", "")]:
        yield [*heading, *value, row.chain, row.position]
