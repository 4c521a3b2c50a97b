"""Money paid in by Members, and the clearing house's own."""

from datetime import date
from decimal import Decimal
from uuid import UUID

from django.db import transaction
from django.urls import reverse

from core import house
from core.refusals import Refused
from core.render.formatting import format_amount, money, today
from defaultfund.models import Account, Contribution, Entry, Movement
from defaultfund.operations.ledger import BOOKS, lock_books, post, real_case, value_day
from defaultfund.postings import DEDICATED, FURTHER_DEDICATED, SSITG, Leg, from_outside, paid_in
from defaultfund.queries import ledger
from defaultfund.queries.debts import debts
from defaultfund.queries.periods import running_cases
from participants.models import Person
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook.case import ZERO


@transaction.atomic
def record_payment(
    *,
    contribution: Contribution,
    amount: Decimal,
    value_on: date | None = None,
    reference: str = "",
    by: Person,
) -> None:
    check_payment(contribution, amount, value_on=value_on)
    legs = from_outside({paid_in(contribution.id): amount})
    post(Movement.PAYMENT, legs, value_on=value_on, reference=reference, by=by)


def check_payment(contribution: Contribution, amount: Decimal, *, value_on: date | None) -> None:
    """The rules for one payment, whether it is typed, sent or uploaded."""
    if amount <= 0:
        raise Refused("A payment is above 0.", field="amount")
    value_day(value_on)
    if contribution.ended_on and amount > -ledger.held().get(paid_in(contribution.id), ZERO):
        current = Contribution.objects.get(provided_for=contribution.holder_id, ended_on=None)
        raise Refused(
            f"{current.member} now provides for {contribution.holder_id}. "
            f"Book its payments on the contribution {current}.",
            field="amount",
        )


@transaction.atomic
def record_debt_payment(
    *,
    case_id: UUID,
    account: str,
    contribution_id: str | None = None,
    amount: Decimal,
    value_on: date | None = None,
    reference: str = "",
    by: Person,
) -> None:
    """Money for an overdrawn account of a case. A contribution's debt takes an ordinary payment."""
    case, holding = real_case(case_id), Leg(account, contribution_id)
    owed = sum(
        (each.amount for each in debts(by) if (each.case, each.account) == (case, holding)), ZERO
    )
    if not 0 < amount <= owed:
        raise Refused(
            f"{money(owed)} is owed on this account. A payment is above 0, and at most that.",
            field="amount",
        )
    legs = from_outside({holding: amount})
    post(Movement.DEBT, legs, case=case, value_on=value_on, reference=reference, by=by)


class SetOwnResources(Action, frozen=True, kw_only=True):
    name = "fund.set_own_resources"

    dedicated_amount: Decimal
    ssitg: Decimal
    further_dedicated_left: Decimal

    def describe(self) -> Proposal:
        figures = self._figures()
        if all(before == after for before, after in figures.values()):
            raise Refused("These are the figures in the books already.")
        lowers = any(after < before for before, after in figures.values())
        running = ", ".join(str(case) for case in running_cases(today())) if lowers else ""
        return Proposal(
            chain=BOOKS.chain,
            title="Set the clearing house's own resources",
            effect="Approving posts the differences to the ledger.",
            url=reverse("fund"),
            facts=[("Warning", f"This lowers what stands ready for: {running}")] if running else [],
            exhibits=[
                Exhibit(
                    title="Own resources",
                    columns=[
                        "Account",
                        f"Now, {house.currency()}",
                        f"Afterwards, {house.currency()}",
                    ],
                    rows=[
                        [
                            Account(holding.account).label,
                            format_amount(before),
                            format_amount(after),
                        ]
                        for holding, (before, after) in figures.items()
                    ],
                    figures=[1, 2],
                )
            ],
        )

    def run(self, *, by: Person) -> None:
        changes = {holding: after - before for holding, (before, after) in self._figures().items()}
        post(Movement.OWN_RESOURCES, from_outside(changes), by=by)

    def _figures(self) -> dict[Leg, tuple[Decimal, Decimal]]:
        lock_books()
        drawn = Entry.objects.filter(
            account=Account.FURTHER_DEDICATED, transaction__movement=Movement.REALISATION
        )
        limit = ledger.further_dedicated_limit()
        most = max(ZERO, limit + ledger.total(drawn))
        if self.further_dedicated_left > most:
            raise Refused(
                f"At most {money(most)} is left: the Further Dedicated Amount is "
                f"{money(limit)} over all defaults (FCM Default Rules 3.3).",
                field="further_dedicated_left",
            )
        held = ledger.held()
        # The rules can lower the amount below what has been drawn, which leaves nothing.
        held[FURTHER_DEDICATED] = max(ZERO, held[FURTHER_DEDICATED])
        wanted = {
            DEDICATED: self.dedicated_amount,
            SSITG: self.ssitg,
            FURTHER_DEDICATED: self.further_dedicated_left,
        }
        return {holding: (held.get(holding, ZERO), after) for holding, after in wanted.items()}
