from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction

from auctions.models import Case, CaseGroup
from core import house, live
from core.refusals import Refused
from core.render.formatting import day, today
from participants.models import Firm, Group, Person
from participants.operations.standing import mark_defaulted
from records import audit
from rulebook.casefile import rules_json
from rulebook.editions import edition_on
from rulebook.parameters import Rules

Figures = Mapping[str, tuple[Decimal, Decimal]]
"""For each group in which the defaulter had positions: its loss, and its collateral."""


@transaction.atomic
def open_case(
    *,
    defaulter: Firm,
    defaulted_on: date,
    figures: Figures,
    by: Person,
    edition: str | None = None,
    rules: Rules | None = None,
    is_drill: bool = False,
    is_practice: bool = False,
) -> Case:
    """The date picks the edition and the rules, unless a sample or a drill names them."""
    firms = Firm.with_simulated if is_drill else Firm.objects
    defaulter = firms.select_for_update(no_key=True).get(id=defaulter.id)
    if not defaulter.is_direct:
        raise Refused("Only a Member or an ISA Direct member can default.", field="defaulter")
    if not is_drill and Case.objects.filter(defaulter=defaulter, is_drill=False).exists():
        raise Refused(f"There is already a case for {defaulter}.", field="defaulter")
    if defaulted_on > today():
        raise Refused(f"{day(defaulted_on)} has not come yet.", field="defaulted_on")
    try:
        edition = edition or edition_on(defaulted_on)
    except ValueError as error:
        raise Refused(str(error), field="defaulted_on") from None
    case = Case.objects.create(
        defaulter=defaulter,
        defaulted_on=defaulted_on,
        edition=edition,
        parameters=rules_json(rules or house.rules_on(defaulted_on)),
        is_drill=is_drill,
        is_practice=is_practice,
    )
    _store_figures(case, figures)
    audit.record(
        case, "case.opened", by=by, defaulter=defaulter.id, on=defaulted_on, figures=dict(figures)
    )
    if not is_drill:
        mark_defaulted(defaulter, on=defaulted_on, by=by)
    live.hint(live.STAFF)
    return case


@transaction.atomic
def correct_figures(*, case: Case, figures: Figures, reason: str, by: Person) -> Case:
    """Correct some groups' figures, or add groups. The rest stay as they are."""
    require_open(case := lock_case(case))
    before = {row.group_id: (row.loss, row.collateral) for row in case.groups.all()}
    changed = {group: new for group, new in figures.items() if new != before.get(group)}
    if not changed:
        raise Refused("These are the figures that the case already has.")
    _store_figures(case, changed)
    audit.record(case, "case.corrected", by=by, before=before, figures=changed, reason=reason)
    live.hint(live.STAFF)
    return case


def lock_case(case: Case) -> Case:
    return Case.objects.select_for_update(no_key=True).get(id=case.id)


def require_open(case: Case) -> None:
    if case.closed_on:
        raise Refused(f"This default process was completed on {day(case.closed_on)}.")


def _store_figures(case: Case, figures: Figures) -> None:
    if not figures:
        raise Refused("Name at least one group in which the defaulter had positions.")
    margins = dict(Group.objects.values_list("id", "margin"))
    if unknown := figures.keys() - margins.keys():
        raise Refused(f"There is no group “{min(unknown)}”.", field="groups")
    CaseGroup.objects.bulk_create(
        [
            CaseGroup(case=case, group_id=group_id, loss=loss, collateral=collateral)
            for group_id, (loss, collateral) in figures.items()
        ],
        update_conflicts=True,
        unique_fields=["case", "group"],
        update_fields=["loss", "collateral"],
    )
    if not any(margins[row.group_id] for row in case.groups.all()):
        raise Refused("These groups have no margin on file. Upload the groups' margins first.")
