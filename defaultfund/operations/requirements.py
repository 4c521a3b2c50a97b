"""Dated requirements. A firm's first one opens its contribution."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, OuterRef

from auctions.models import Case
from core import live
from core.refusals import Refused
from core.render.formatting import day, money
from defaultfund.models import Contribution, Demand, Realisation, Requirement, RequirementSet
from defaultfund.operations.ledger import BOOKS, lock_books
from defaultfund.queries import requirements
from defaultfund.queries.case_file import free_id
from participants.models import Firm, Group, Notice, Person
from participants.operations.notices import notify
from records import audit


def contributions_by_code() -> dict[str, Contribution]:
    """What each Member ID or contribution id stands for. A firm's first is not yet stored."""
    stored = list(Contribution.objects.all())
    found = {each.holder_id: each for each in reversed(stored)} | {c.id: c for c in stored}
    for firm in Firm.objects.filter(kind__in=Firm.DIRECT_KINDS):
        if firm.id not in found:
            found[firm.id] = Contribution(
                id=free_id(firm.id, ()),
                member_id=firm.clearing_agent_id or firm.id,
                isa_direct=firm.clearing_agent_id is not None,
            )
    return found


def require_open_day(effective_on: date) -> None:
    """A default rests on its day's requirements, so once it has used them they are history."""
    lock_books()
    used = Exists(Realisation.objects.filter(case=OuterRef("pk"))) | Exists(
        Demand.objects.filter(case=OuterRef("pk"))
    )
    last = Case.objects.filter(used, is_drill=False).order_by("defaulted_on").last()
    if last and effective_on <= (fixed := requirements.day_for(last.defaulted_on)):
        raise Refused(
            f"The default of {last.defaulter} has used the requirements of {day(fixed)}. "
            "New ones must take effect after that day.",
            field="effective_on",
        )


def set_requirements(
    wanted: Mapping[Contribution, requirements.Parts], *, effective_on: date, by: Person
) -> None:
    """Replace each of these contributions' whole requirement, from that day on."""
    require_open_day(effective_on)
    before = requirements.parts(effective_on)
    changed = {owner: parts for owner, parts in wanted.items() if parts != before.get(owner.id)}
    if not changed:
        return
    Contribution.objects.bulk_create(changed, ignore_conflicts=True)
    sets = RequirementSet.objects.bulk_create(
        RequirementSet(contribution=owner, effective_on=effective_on) for owner in changed
    )
    Requirement.objects.bulk_create(
        Requirement(set=dated, group_id=group, currency=currency, amount=amount)
        for dated, parts in zip(sets, changed.values(), strict=True)
        for (group, currency), amount in parts.items()
    )
    audit.record(
        BOOKS,
        "requirements.set",
        by=by,
        title=f"From {day(effective_on)}",
        rows=[[o.id, *key, sum_] for o, parts in changed.items() for key, sum_ in parts.items()],
    )
    notify(
        Notice(
            firm_id=owner.member_id,
            about=BOOKS.chain,
            kind="fund.requirement",
            subject=f"Default fund requirement of {owner.id}",
            body=f"From {day(effective_on)} the requirement is {money(sum(parts.values()))}.",
            url=owner.get_absolute_url(),
        )
        for owner, parts in changed.items()
    )
    live.hint(live.STAFF)


@transaction.atomic
def set_requirement(
    *, member: str, group: str, currency: str = "", amount: Decimal, effective_on: date, by: Person
) -> Contribution:
    """Change one part of a requirement, and keep the others."""
    lock_books()
    contribution = contributions_by_code().get(member)
    if contribution is None:
        raise Refused(f"There is no Member or ISA Direct member {member}.", field="member")
    if not Group.objects.filter(id=group).exists():
        raise Refused(f"There is no Liquidation Group {group}.", field="group")
    if currency and not re.fullmatch("[A-Z]{3}", currency):
        raise Refused("A currency is three capital letters, such as USD.", field="currency")
    parts = requirements.parts(effective_on).get(contribution.id, {}) | {(group, currency): amount}
    set_requirements({contribution: parts}, effective_on=effective_on, by=by)
    return contribution
