"""Money paid in by Members, and the clearing house's own."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum
from django.urls import reverse

from core import house
from core.refusals import Refused
from core.render.formatting import format_amount, money, today
from defaultfund.models import Account, Contribution, Entry, Movement
from defaultfund.operations.ledger import BOOKS, lock_books, post
from defaultfund.postings import DEDICATED, FURTHER_DEDICATED, SSITG, Leg, from_outside, paid_in
from defaultfund.queries import ledger
from defaultfund.queries.periods import running_cases
from participants.models import Person
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook.case import ZERO
from rulebook.editions import FURTHER_DEDICATED_AMOUNT


@transaction.atomic
def record_payment(
    *,
    contribution: Contribution,
    amount: Decimal,
    value_on: date | None = None,
    reference: str = "",
    by: Person,
) -> None:
    if amount <= 0:
        raise Refused("A payment is above 0.", field="amount")
    legs = from_outside({paid_in(contribution.id): amount})
    post(Movement.PAYMENT, legs, value_on=value_on, reference=reference, by=by)


class CorrectPayment(Action, frozen=True, kw_only=True):
    """Take back money that was booked as paid in, but never arrived."""

    name = "fund.correct_payment"

    contribution_id: str
    amount: Decimal
    reason: str

    def describe(self) -> Proposal:
        lock_books()
        contribution = Contribution.objects.get(id=self.contribution_id)
        balance = ledger.held().get(paid_in(contribution.id), ZERO)
        if not 0 < self.amount <= balance:
            raise Refused(
                f"{contribution} holds {money(balance)}. A correction is above 0 and within that.",
                field="amount",
            )
        return Proposal(
            chain=BOOKS.chain,
            title=f"Correct a payment of {contribution}",
            effect="Approving takes this amount off the contribution. Nothing is paid out.",
            url=contribution.get_absolute_url(),
            facts=[
                ("Balance", money(balance)),
                ("Booked in error", money(self.amount)),
                ("Balance afterwards", money(balance - self.amount)),
                ("Reason", self.reason),
            ],
        )

    def run(self, *, by: Person) -> None:
        audit.record(BOOKS, "payment.corrected", by=by, reason=self.reason)
        legs = from_outside({paid_in(self.contribution_id): -self.amount})
        post(Movement.CORRECTION, legs, by=by)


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
                        [Account(pot.account).label, format_amount(before), format_amount(after)]
                        for pot, (before, after) in figures.items()
                    ],
                    figures=[1, 2],
                )
            ],
        )

    def run(self, *, by: Person) -> None:
        changes = {pot: after - before for pot, (before, after) in self._figures().items()}
        post(Movement.OWN_RESOURCES, from_outside(changes), by=by)

    def _figures(self) -> dict[Leg, tuple[Decimal, Decimal]]:
        lock_books()
        drawn = Entry.objects.filter(
            account=Account.FURTHER_DEDICATED, transaction__movement=Movement.REALISATION
        )
        most = FURTHER_DEDICATED_AMOUNT + drawn.aggregate(sum=Sum("amount", default=ZERO))["sum"]
        if self.further_dedicated_left > most:
            raise Refused(
                f"At most {money(most)} is left: the Further Dedicated Amount is "
                f"{money(FURTHER_DEDICATED_AMOUNT)} over all defaults (FCM Default Rules 3.3).",
                field="further_dedicated_left",
            )
        held = ledger.held()
        wanted = {
            DEDICATED: self.dedicated_amount,
            SSITG: self.ssitg,
            FURTHER_DEDICATED: self.further_dedicated_left,
        }
        return {pot: (held.get(pot, ZERO), after) for pot, after in wanted.items()}
