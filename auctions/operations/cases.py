from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction

from auctions.models import Case, CaseGroup, Exclusion
from auctions.operations.exclusions import exclude_everywhere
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
    defaulter = lock_defaulter(defaulter.id, defaulted_on=defaulted_on, is_drill=is_drill)
    check_figures(figures)
    case = Case.objects.create(
        defaulter=defaulter,
        defaulted_on=defaulted_on,
        edition=edition or edition_for(defaulted_on),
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
        exclude_everywhere(defaulter.id, Exclusion.Cause.DEFAULT, reason="", by=by)
    live.hint(live.STAFF)
    return case


@transaction.atomic
def correct_figures(*, case: Case, figures: Figures, reason: str, by: Person) -> Case:
    """Correct some groups' figures, or add groups. The rest stay as they are."""
    case = lock_case(case)
    before, changed = figures_of(case), changed_figures(case, figures)
    _store_figures(case, changed)
    audit.record(case, "case.corrected", by=by, before=before, figures=changed, reason=reason)
    live.hint(live.STAFF)
    return case


def lock_defaulter(firm_id: str, *, defaulted_on: date, is_drill: bool = False) -> Firm:
    """The firm, provided that a case can be opened for it on that day."""
    firms = Firm.with_simulated if is_drill else Firm.objects
    defaulter = firms.select_for_update(no_key=True).filter(id=firm_id).first()
    if defaulter is None:
        raise Refused("There is no such firm.", field="defaulter")
    if not defaulter.is_direct:
        raise Refused("Only a Member or an ISA Direct member can default.", field="defaulter")
    earlier = Case.objects.filter(defaulter=defaulter, is_drill=False, annulled_at=None)
    if not is_drill and earlier.exists():
        raise Refused(f"There is already a case for {defaulter}.", field="defaulter")
    require_past(defaulted_on)
    return defaulter


def require_past(defaulted_on: date) -> None:
    if defaulted_on > today():
        raise Refused(f"{day(defaulted_on)} has not come yet.", field="defaulted_on")


def edition_for(defaulted_on: date) -> str:
    try:
        return edition_on(defaulted_on)
    except ValueError as error:
        raise Refused(str(error), field="defaulted_on") from None


def figures_of(case: Case) -> Figures:
    return {row.group_id: (row.loss, row.collateral) for row in case.groups.all()}


def changed_figures(case: Case, figures: Figures) -> Figures:
    """Those of `figures` that the locked case does not have yet, provided that it can take them."""
    require_open(case)
    before = figures_of(case)
    changed = {group: new for group, new in figures.items() if new != before.get(group)}
    if not changed:
        raise Refused("These are the figures that the case already has.")
    check_figures({**before, **changed})
    return changed


def check_figures(figures: Figures) -> None:
    if not figures:
        raise Refused("Name at least one group in which the defaulter had positions.")
    margins = dict(Group.objects.values_list("id", "margin"))
    if unknown := figures.keys() - margins.keys():
        raise Refused(f"There is no group “{min(unknown)}”.", field="groups")
    if not any(margins[group_id] for group_id in figures):
        raise Refused("These groups have no margin on file. Upload the groups' margins first.")


def lock_case(case: Case) -> Case:
    return Case.objects.select_for_update(no_key=True).get(id=case.id)


def require_not_annulled(case: Case) -> None:
    if case.annulled_at:
        raise Refused("This default was declared in error, and has been annulled.")


def require_open(case: Case) -> None:
    require_not_annulled(case)
    if case.closed_on:
        raise Refused(f"This default process was completed on {day(case.closed_on)}.")


def _store_figures(case: Case, figures: Figures) -> None:
    CaseGroup.objects.bulk_create(
        [
            CaseGroup(case=case, group_id=group_id, loss=loss, collateral=collateral)
            for group_id, (loss, collateral) in figures.items()
        ],
        update_conflicts=True,
        unique_fields=["case", "group"],
        update_fields=["loss", "collateral"],
    )
