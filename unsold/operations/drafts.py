"""Starting, editing and discarding a measure. A draft binds nobody, and no firm sees it."""

from typing import Any
from uuid import UUID

from django.db import connection, transaction

from auctions.models import Auction, Case
from core.refusals import Refused
from core.web.pages import require_operator
from participants.models import Person
from records import audit
from rulebook.unsold import Tool
from unsold.models import Measure
from unsold.queries.conditions import DETAILS, require_allowed


@transaction.atomic
def start(
    *,
    case: Case,
    tool: Tool,
    auction: Auction | None = None,
    group: str | None = None,
    by: Person,
    **details: Any,
) -> Measure:
    require_operator(by)
    measure = unsaved(case=case, tool=tool, auction=auction, group=group)
    return _save(measure, details, "measure.drafted", by=by)


def unsaved(*, case: Case, tool: Tool, auction: Auction | None, group: str | None) -> Measure:
    """A group's settlement is for a group, and any other tool for an auction."""
    if tool is Tool.GROUP_SETTLEMENT:
        if auction is not None or group is None or not case.groups.filter(group=group).exists():
            message = "Name a group in which the defaulter had positions, and no auction."
            raise Refused(message, field="group")
        return Measure(case=case, tool=tool, group_id=group)
    if auction is None or auction.case_id != case.id or group not in (None, auction.group_id):
        raise Refused("Name the auction of this case that left positions unsold.", field="auction")
    return Measure(case=case, tool=tool, group=auction.group, auction=auction)


@transaction.atomic
def edit(*, measure_id: UUID, by: Person, **details: Any) -> Measure:
    require_operator(by)
    return _save(lock_draft(measure_id), details, "measure.edited", by=by)


@transaction.atomic
def discard(*, measure_id: UUID, by: Person) -> Measure:
    require_operator(by)
    measure = lock_draft(measure_id)
    measure.state = Measure.State.DISCARDED
    measure.save()
    record(measure, "measure.discarded", by=by)
    return measure


def lock_measures() -> None:
    """One lock serves all measures, since those of different cases can meet in one position."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended('measures', 0))")


def lock_draft(measure_id: UUID) -> Measure:
    lock_measures()
    measure = Measure.objects.get(id=measure_id)
    if not measure.is_draft:
        raise Refused(f"This measure is {measure.state}, so it can no longer change.")
    return measure


def record(measure: Measure, action: str, *, by: Person, **data: Any) -> None:
    audit.record(measure, action, by=by, measure=measure.id, title=measure.title, **data)


def _save(measure: Measure, details: dict[str, Any], action: str, *, by: Person) -> Measure:
    for name in DETAILS:
        if name in details:
            setattr(measure, name, details[name])
    require_allowed(measure)
    measure.save()
    record(measure, action, by=by, **measure.details)
    return measure
