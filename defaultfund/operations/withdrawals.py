"""Ending demands that have become needless, or can never be collected."""

from typing import Any
from uuid import UUID

from django.urls import reverse

from auctions.models import Case
from core import house
from core.refusals import Refused
from core.render.formatting import format_amount, money
from defaultfund.models import Withdrawal
from defaultfund.operations.ledger import real_case
from defaultfund.queries.assessments import OUTSTANDING, all_demands
from defaultfund.queries.books import by_member
from participants.models import Notice, Person
from participants.operations.notices import notify
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal


class WithdrawDemands(Action, frozen=True, kw_only=True):
    name = "fund.withdraw_demands"

    case_id: UUID
    demand_ids: list[UUID]
    reason: str

    def describe(self) -> Proposal:
        case, demands = self._plan()
        return Proposal(
            chain=case.chain,
            title=f"Withdraw demands in the default of {case.defaulter}",
            effect="Approving ends these demands, and tells the Members. Deliveries stay booked.",
            url=reverse("assessments", args=[case.id]),
            facts=[("Reason", self.reason), ("Total", money(sum(d.outstanding for d in demands)))],
            exhibits=[
                Exhibit(
                    title="Demands",
                    columns=["Contribution", "Group", f"No longer owed, {house.currency()}"],
                    rows=[
                        [d.contribution_id, d.group_id, format_amount(d.outstanding)]
                        for d in demands
                    ],
                    figures=[2],
                )
            ],
        )

    def run(self, *, by: Person) -> None:
        case, demands = self._plan()
        Withdrawal.objects.bulk_create(Withdrawal(demand=d, amount=d.outstanding) for d in demands)
        amounts = {str(demand.id): demand.outstanding for demand in demands}
        audit.record(case, "demands.withdrawn", by=by, reason=self.reason, amounts=amounts)
        notify(
            Notice(
                firm_id=member,
                about=case.chain,
                kind="fund.demand_withdrawn",
                subject=f"Demand withdrawn: the default of {case.defaulter}",
                body=f"Your firm no longer owes {money(total)} of further contributions.",
                url=reverse("fund_claims"),
            )
            for member, total in by_member((d.contribution_id, d.outstanding) for d in demands)
        )

    def _plan(self) -> tuple[Case, list[Any]]:
        case = real_case(self.case_id)
        demands = list(all_demands().filter(OUTSTANDING, case=case, id__in=self.demand_ids))
        if not demands or len(demands) < len(set(self.demand_ids)):
            raise Refused("Choose one or more of this default's outstanding demands.")
        return case, demands
