"""Correcting who had to provide how much: a wrong requirement, and a change of Clearing Agent."""

from datetime import date
from decimal import Decimal

from core.refusals import Refused
from core.render.formatting import day, money, today
from defaultfund.models import Contribution, Correction, RequirementSet
from defaultfund.operations.corrections import Correct, Plan
from defaultfund.operations.ledger_corrections import undo_set_offs
from defaultfund.operations.requirements import check_part, contributions_by_code, set_requirements
from defaultfund.postings import paid_in
from defaultfund.queries import requirements
from defaultfund.queries.case_file import free_id
from participants.models import Firm, Group, Person
from rulebook.case import ZERO


class CorrectRequirement(Correct, frozen=True, kw_only=True):
    """Replace one part of the requirement that was in force on a day, for as long as it was."""

    name = "fund.correct_requirement"
    cause = "A requirement was corrected."

    contribution_id: str
    group: str
    currency: str = ""
    amount: Decimal
    on: date

    def plan(self) -> Plan:
        contribution, wrong, parts = self._in_force()
        booked = parts.get((self.group, self.currency), ZERO)
        if booked == self.amount:
            raise Refused("That is the requirement on record already.", field="amount")
        days = f"from {day(wrong.effective_on)}"
        later = contribution.requirement_sets.filter(effective_on__gt=wrong.effective_on).last()
        if later:
            days += f" until the one of {day(later.effective_on)}"
        label = f"Requirement for {self.group} {self.currency}".strip()
        return Plan(
            title=f"Correct the requirement of {contribution} {days}",
            effect="Approving replaces it for those days, and for each default that used it.",
            url=contribution.get_absolute_url(),
            subject=f"requirementset:{wrong.id}" if wrong.id else f"contribution:{contribution}",
            before={label: money(booked)},
            after={label: money(self.amount)},
            firms=[contribution.member_id],
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        contribution, wrong, parts = self._in_force()
        right = parts | {(self.group, self.currency): self.amount}
        set_requirements({contribution: right}, effective_on=wrong.effective_on, by=by)
        increase = self.amount - parts.get((self.group, self.currency), ZERO)
        undo_set_offs(
            paid_in(contribution.id), increase, correction, since=wrong.recorded_at, by=by
        )

    def _in_force(self) -> tuple[Contribution, RequirementSet, requirements.Parts]:
        contribution = check_part(
            self.contribution_id,
            self.group,
            self.currency,
            owners=Contribution.objects.in_bulk(),
            groups=set(Group.objects.values_list("id", flat=True)),
        )
        on = requirements.day_for(self.on)
        wrong = contribution.requirement_sets.filter(effective_on__lte=on).first()
        # With none on that day, the mistake is that it was missing.
        wrong = wrong or RequirementSet(id=None, contribution=contribution, effective_on=on)
        return contribution, wrong, requirements.parts(on).get(contribution.id, {})


class TransferContribution(Correct, frozen=True, kw_only=True):
    """An ISA Direct member's new Clearing Agent provides for it from a day on (Reading 67).

    The new agent gets a contribution of its own, with the requirement. The old one keeps its
    balance, its share of earlier defaults and their recoveries, and can ask for the rest back.
    """

    name = "fund.transfer_contribution"
    cause = "An ISA Direct member's contribution passed to another Clearing Agent."

    contribution_id: str
    effective_on: date

    def plan(self) -> Plan:
        old, new = self._contributions()
        required = money(requirements.totals(today())[old.id])
        return Plan(
            title=f"Transfer the contribution for {old.holder_id} from {day(self.effective_on)}",
            effect=f"Approving moves the requirement of {required} to the new contribution {new}, "
            f"which {new.member} must pay in. {old.member} keeps what it has paid, which stays at "
            "risk in earlier defaults, and can ask for the rest to be released.",
            url=old.get_absolute_url(),
            subject=f"contribution:{old.id}",
            before={"Clearing Agent": str(old.member)},
            after={"Clearing Agent": str(new.member)},
            firms=[old.member_id, new.member_id, old.holder_id],
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        old, new = self._contributions()
        later = old.requirement_sets.filter(effective_on__gt=self.effective_on)
        days = sorted({self.effective_on, *later.values_list("effective_on", flat=True)})
        required = {on: requirements.parts(on).get(old.id, {}) for on in days}
        old.ended_on = self.effective_on
        old.save(update_fields=["ended_on"])
        new.save()
        for on, parts in required.items():
            set_requirements({old: {}, new: parts}, effective_on=on, by=by)

    def _contributions(self) -> tuple[Contribution, Contribution]:
        old = Contribution.objects.get(id=self.contribution_id)
        holder = Firm.objects.filter(id=old.holder_id).exclude(clearing_agent=None).first()
        if old.ended_on:
            raise Refused(f"This contribution was transferred from {day(old.ended_on)}.")
        if not old.isa_direct or holder is None or holder.clearing_agent_id == old.member_id:
            raise Refused(
                "Only the contribution for an ISA Direct member with a new Clearing Agent can be "
                "transferred. Change the agent on the firm's page first."
            )
        first = old.requirement_sets.last()
        if self.effective_on > today() or (first and self.effective_on < first.effective_on):
            raise Refused(
                "Give a day from this contribution's first requirement to today.",
                field="effective_on",
            )
        new = Contribution(
            id=free_id(f"{holder.id}-{holder.clearing_agent_id}", contributions_by_code()),
            name=old.name,
            member_id=str(holder.clearing_agent_id),
            isa_direct=True,
            provided_for=holder.id,
        )
        return old, new
