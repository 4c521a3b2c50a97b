"""Dated requirements. A firm's first one opens its contribution."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef
from django.urls import reverse

from auctions.models import Case
from core import house
from core.refusals import Refused
from core.render.formatting import day, format_amount, money, today
from defaultfund.models import Contribution, Demand, Realisation, Requirement, RequirementSet
from defaultfund.operations.ledger import BOOKS, lock_books
from defaultfund.queries import requirements
from defaultfund.queries.case_file import free_id
from defaultfund.queries.stored import real_cases
from participants.models import Firm, Group, Notice, Person
from participants.operations.notices import notify
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal


def contributions_by_code() -> dict[str, Contribution]:
    """What each Member ID or contribution id stands for. A firm's first is not yet stored."""
    stored = list(Contribution.objects.all())
    found = {each.holder_id: each for each in reversed(stored)} | {c.id: c for c in stored}
    # After a change of agent, an ISA Direct member's id stands for the new agent's contribution.
    found |= {c.provided_for: c for c in stored if c.provided_for and not c.ended_on}
    for firm in Firm.objects.filter(kind__in=Firm.DIRECT_KINDS):
        if firm.id not in found:
            found[firm.id] = Contribution(
                id=free_id(firm.id, ()),
                member_id=firm.clearing_agent_id or firm.id,
                isa_direct=firm.clearing_agent_id is not None,
            )
    return found


def require_open_day(effective_on: date) -> None:
    """A default rests on its day's requirements, so once it has used them they are fixed."""
    lock_books()
    used = Exists(Realisation.objects.filter(case=OuterRef("pk"))) | Exists(
        Demand.objects.filter(case=OuterRef("pk"))
    )
    last = real_cases().filter(used).order_by("defaulted_on").last()
    if last and effective_on <= (fixed := requirements.day_for(last.defaulted_on)):
        raise Refused(
            f"The default of {last.defaulter} has used the requirements of {day(fixed)}. "
            "New ones must take effect after that day. If one was wrong, correct it instead.",
            field="effective_on",
        )


def set_requirements(
    wanted: Mapping[Contribution, requirements.Parts], *, effective_on: date, by: Person
) -> None:
    """Replace each of these contributions' whole requirement, from that day on."""
    before = requirements.parts(effective_on)
    changed = {owner: parts for owner, parts in wanted.items() if parts != before.get(owner.id, {})}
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
        before={owner.id: _labelled(before.get(owner.id, {})) for owner in changed},
        after={owner.id: _labelled(parts) for owner, parts in changed.items()},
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


class SetRequirements(Action, frozen=True, kw_only=True):
    """`rows` hold a Member ID or a contribution's id, a group, a currency or "", and an amount."""

    name = "fund.set_requirements"

    rows: list[tuple[str, str, str, Decimal]]
    effective_on: date
    keeps_other_parts: bool = False

    def describe(self) -> Proposal:
        wanted = self._wanted()
        require_open_day(self.effective_on)
        now, rows = requirements.parts(self.effective_on), []
        for owner in sorted(wanted, key=lambda each: each.id):
            old, new = _labelled(now.get(owner.id, {})), _labelled(wanted[owner])
            for part in sorted(old | new):
                if old.get(part) != new.get(part):
                    amounts = (format_amount(each.get(part, 0)) for each in (old, new))
                    rows.append([owner.id, part, *amounts])
        currency = house.currency()
        columns = ["Contribution", "Group", f"Now, {currency}", f"Afterwards, {currency}"]
        defaults = ", ".join(str(case) for case in self._cases_reached())
        return Proposal(
            chain=BOOKS.chain,
            title=f"Set requirements from {day(self.effective_on)}",
            effect="A default is shared among the survivors by the requirements of its day. "
            "What one member is spared, the others bear.",
            url=reverse("fund_requirements"),
            facts=[("Open cases that may use them", defaults or "None")],
            exhibits=[Exhibit(title="Requirements", columns=columns, rows=rows, figures=[2, 3])],
        )

    def run(self, *, by: Person) -> Contribution | None:
        wanted = self._wanted()
        set_requirements(wanted, effective_on=self.effective_on, by=by)
        return next(iter(wanted), None)

    def is_routine(self) -> bool:
        """Requirements from today on are the daily work, unless a default would use them."""
        return self.effective_on >= today() and not self._cases_reached()

    def _cases_reached(self) -> list[Case]:
        cases = real_cases().filter(closed_on=None).order_by("defaulted_on", "id")
        return [
            each for each in cases if self.effective_on <= requirements.day_for(each.defaulted_on)
        ]

    def _wanted(self) -> dict[Contribution, requirements.Parts]:
        lock_books()
        owners, groups = contributions_by_code(), set(Group.objects.values_list("id", flat=True))
        kept = requirements.parts(self.effective_on) if self.keeps_other_parts else {}
        wanted: dict[Contribution, requirements.Parts] = {}
        for member, group, currency, amount in self.rows:
            owner = check_part(member, group, currency, owners=owners, groups=groups)
            wanted.setdefault(owner, dict(kept.get(owner.id, {})))[group, currency] = amount
        return wanted


def check_part(
    member: str,
    group: str,
    currency: str,
    *,
    owners: Mapping[str, Contribution],
    groups: Collection[str],
) -> Contribution:
    """The rules for one part of a requirement, whether it is typed, sent or uploaded."""
    if member not in owners:
        message = f"There is no Member or ISA Direct member “{member}”. Add it first."
        raise Refused(message, field="member")
    if group not in groups:
        raise Refused(f"There is no Liquidation Group “{group}”. Add it first.", field="group")
    if currency:
        house.require_currency(currency)
    return owners[member]


def one_part(
    *, member: str, group: str, currency: str = "", amount: Decimal, effective_on: date
) -> SetRequirements:
    """Change one part of a requirement, and keep the others."""
    row = member, group, currency, amount
    return SetRequirements(rows=[row], effective_on=effective_on, keeps_other_parts=True)


def _labelled(parts: requirements.Parts) -> dict[str, Decimal]:
    return {f"{group} {currency}".strip(): amount for (group, currency), amount in parts.items()}
