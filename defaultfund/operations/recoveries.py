"""Money that comes from the defaulter's side: recoveries, and an agent's indemnity."""

from dataclasses import replace
from decimal import Decimal
from uuid import UUID

from django.urls import reverse

from auctions.models import Case
from core import house
from core.refusals import Refused
from core.render.formatting import format_amount, money
from defaultfund.models import Account, CaseFund, Contribution, Demand, Movement
from defaultfund.operations.ledger import post, real_case, require_unused
from defaultfund.operations.realisation import realise, realised_as_it_stands, require_cover
from defaultfund.postings import RECOVERY, Leg, from_outside
from defaultfund.queries.case_file import decided, standing_outcome
from defaultfund.queries.stored import Decided, unposted
from defaultfund.queries.waterfall import Waterfall
from participants.models import Person
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook import case as rules
from rulebook.editions import TITLES


class Recover(Action, frozen=True, kw_only=True):
    """`amount` is what remains of the estate's payment once any uncovered loss is made good."""

    name = "fund.recover"

    case_id: UUID
    amount: Decimal
    reference: str = ""

    def describe(self) -> Proposal:
        case, before, after = self._plan()
        earlier = {(each.step, each.payer): each.amount for each in before.outcome.repayments}
        now = (
            (each, each.amount - earlier.get((each.step, each.payer), rules.ZERO))
            for each in after.outcome.repayments
        )
        return Proposal(
            chain=case.chain,
            title=f"Repay a recovery from {case.defaulter}",
            effect="Approving repays these amounts, and sends new statements.",
            url=reverse("fund_aftermath", args=[case.id]),
            facts=[
                ("Recovered now", money(self.amount)),
                ("Recovered before", money(before.file.recovered)),
                ("Reference", self.reference or "None"),
                ("Rule", Waterfall(before).edition.repayment_rule),
            ],
            exhibits=[
                Exhibit(
                    title="Repayments, last step first",
                    columns=["Step", "Payer", f"Receives, {house.currency()}"],
                    rows=[
                        [TITLES[r.step], r.payer, format_amount(sum_)] for r, sum_ in now if sum_
                    ],
                    figures=[2],
                )
            ],
        )

    def run(self, *, by: Person) -> None:
        case, _, after = self._plan()
        legs = from_outside({RECOVERY: self.amount})
        post(Movement.RECOVERY, legs, case=case, reference=self.reference, by=by)
        realise(case, after, by=by)

    def _plan(self) -> tuple[Case, Decided, Decided]:
        case = real_case(self.case_id)
        require_unused(self.reference)
        if self.amount <= 0:
            raise Refused("A recovery is above 0.", field="amount")
        before = realised_as_it_stands(case)
        waterfall = Waterfall(before)
        if self.amount > waterfall.repayable:
            raise Refused(
                f"{money(self.amount)} is more than was paid. At most {money(waterfall.repayable)} "
                f"can still be repaid ({waterfall.edition.repayment_rule}).",
                field="amount",
            )
        after = decided(replace(before.file, recovered=before.file.recovered + self.amount))
        require_cover(case, unposted(case, after), incoming={RECOVERY: self.amount})
        return case, before, after


class Indemnify(Action, frozen=True, kw_only=True):
    """The agent indemnifies its defaulted ISA Direct member, and has now paid this much more."""

    name = "fund.indemnify"

    case_id: UUID
    group_id: str
    amount: Decimal
    reference: str = ""

    def describe(self) -> Proposal:
        case, file = self._checked()
        paid = file.indemnity.amount if file.indemnity else rules.ZERO
        indemnity = rules.Indemnity(group=self.group_id, amount=paid + self.amount)
        after = Waterfall(decided(replace(file, indemnity=indemnity)))
        return Proposal(
            chain=case.chain,
            title=f"Record the Clearing Agent's indemnity for {case.defaulter}",
            effect="Approving ends the waterfall at the indemnity: no later step will pay.",
            url=reverse("fund_case", args=[case.id]),
            facts=[
                ("Clearing Agent", file.defaulted_contribution.member),
                ("Repo group", self.group_id),
                ("Paid before", money(paid)),
                ("Paid now", money(self.amount)),
                ("Reference", self.reference or "None"),
                ("Uncovered afterwards", money(after.uncovered)),
            ],
        )

    def run(self, *, by: Person) -> None:
        case, file = self._checked()
        CaseFund.objects.update_or_create(case=case, defaults={"indemnity_group_id": self.group_id})
        legs = from_outside({Leg(Account.INDEMNITY, file.defaulted): self.amount})
        post(Movement.INDEMNITY, legs, case=case, reference=self.reference, by=by)
        audit.record(case, "fund.indemnified", by=by, title=money(self.amount), group=self.group_id)

    def _checked(self) -> tuple[Case, rules.Case]:
        case = real_case(self.case_id)
        require_unused(self.reference)
        file = standing_outcome(case).file
        if not file.defaulted_contribution.isa_direct:
            raise Refused("Only an ISA Direct member has a Clearing Agent to indemnify it.")
        if not Contribution.objects.filter(id=file.defaulted).exists():
            raise Refused(f"{case.defaulter} has no contribution. Give it a requirement first.")
        if self.group_id not in {group.id for group in file.relevant_groups}:
            raise Refused(f"The defaulter had no positions in {self.group_id}.", field="group")
        if file.indemnity and file.indemnity.group != self.group_id:
            raise Refused(f"The indemnity is for {file.indemnity.group}.", field="group")
        if Demand.objects.filter(case=case).exists():
            raise Refused("Further contributions have been demanded, which an indemnity rules out.")
        return case, file
