"""Dated requirements. They cover every firm, so no view shows them unfiltered."""

from collections import defaultdict
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Min, QuerySet

from defaultfund.models import Requirement, RequirementSet
from rulebook.case import ZERO

ByGroup = dict[str, Decimal]
Parts = dict[tuple[str, str], Decimal]
"""By group and currency."""


def in_force(day: date, *, known_at: datetime | None = None) -> QuerySet[Requirement]:
    """With `known_at`, only what had been recorded by then counts."""
    sets = RequirementSet.objects.filter(effective_on__lte=day)
    if known_at:
        sets = sets.filter(recorded_at__lte=known_at)
    sets = sets.order_by("contribution_id", "-effective_on", "-recorded_at")
    sets = sets.distinct("contribution_id")
    return Requirement.objects.filter(set__in=sets.values("id"))


def day_for(defaulted_on: date) -> date:
    """Whose requirements a default uses: its own day's, or the first in books that begin later."""
    first: date | None = RequirementSet.objects.aggregate(day=Min("effective_on"))["day"]
    return max(defaulted_on, first or defaulted_on)


def parts(day: date) -> dict[str, Parts]:
    found: dict[str, Parts] = {}
    rows = in_force(day).values_list("set__contribution", "group", "currency", "amount")
    for owner, group, currency, amount in rows:
        found.setdefault(owner, {})[group, currency] = amount
    return found


def by_group(day: date, *, known_at: datetime | None = None) -> dict[str, ByGroup]:
    """Each contribution's requirement by group."""
    found: dict[str, ByGroup] = defaultdict(dict)
    rows = in_force(day, known_at=known_at).values_list("set__contribution", "group", "amount")
    for owner, group, amount in rows:
        found[owner][group] = found[owner].get(group, ZERO) + amount
    return found


def totals(day: date) -> dict[str, Decimal]:
    sums = {owner: sum(groups.values(), ZERO) for owner, groups in by_group(day).items()}
    return defaultdict(lambda: ZERO, sums)


def penalty_base(day: date, *, group_id: str, currency: str) -> dict[str, Decimal] | None:
    """Each Member's own requirement for a group and currency; None if the group is not split.

    Where only some Members' requirements are split, the others' stand in whole.
    """
    rows = in_force(day).filter(group=group_id, set__contribution__isa_direct=False)
    if not rows.exclude(currency="").exists():
        return None
    base: dict[str, Decimal] = {}
    found = list(rows.values_list("set__contribution__member", "currency", "amount"))
    split = {member for member, part, _ in found if part}
    for member, part, amount in found:
        if part == currency or member not in split:
            base[member] = base.get(member, ZERO) + amount
    return base
