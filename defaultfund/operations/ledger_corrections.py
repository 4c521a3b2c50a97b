"""Correcting money that was booked: a line of the ledger, or a payment known by its amount."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from uuid import UUID

from django.urls import reverse

from core.refusals import Refused
from core.render.formatting import day, money
from defaultfund import postings
from defaultfund.models import Account, Contribution, Correction, Movement, Penalty, Transaction
from defaultfund.operations.corrections import Correct, Plan
from defaultfund.operations.ledger import BOOKS, post
from defaultfund.postings import Leg, Postings, added_up, from_outside, paid_in
from defaultfund.queries import assessments, available_resources, ledger, requirements
from defaultfund.queries.stored import real_cases
from participants.models import Person
from records.proposals import Proposal
from rulebook.case import ZERO

CORRECTABLE = set(Movement) - {Movement.REALISATION, Movement.REFUND}
MAY_BE_RAISED = (Movement.PAYMENT, Movement.DELIVERY, Movement.INDEMNITY)
MAY_BE_MOVED = (Movement.PAYMENT, Movement.DELIVERY)


class CorrectEntry(Correct, frozen=True, kw_only=True):
    """Reverse a transaction, or give one of its lines the right amount or contribution.

    `account` and `contribution_id` choose the line. With neither, the whole is reversed.
    """

    name = "fund.correct_entry"
    cause = "An entry in the fund's ledger was corrected."

    transaction_id: UUID
    account: str | None = None
    contribution_id: str | None = None
    amount: Decimal = ZERO
    right_contribution_id: str | None = None

    def plan(self) -> Plan:
        original, wrong, right = self._legs()
        movement = Movement(original.movement).label
        before, after = _in_words(wrong), _in_words(right)
        owners = {leg.contribution_id for leg in (*wrong, *right)}
        firms = {
            *Contribution.objects.filter(id__in=owners - {None}).values_list("member", flat=True),
            *Penalty.objects.filter(payment=original).values_list("firm", flat=True),
        }
        labels = sorted(before.keys() | after.keys())
        verb = "Correct" if right else "Reverse"
        return Plan(
            title=f"{verb} the entry “{movement}” of {day(original.value_on)}",
            effect="Approving posts the difference. The original stays in the ledger.",
            url=reverse("fund_ledger"),
            subject=f"transaction:{original.id}",
            before={label: before.get(label, money(ZERO)) for label in labels},
            after={label: after.get(label, money(ZERO)) for label in labels},
            case=original.case,
            firms=firms,
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        original, wrong, right = self._legs()
        restate(original, postings.difference(right, wrong), correction, by=by)

    def _legs(self) -> tuple[Transaction, Postings, Postings]:
        """The original transaction, the chosen legs as they stand, and as they should be."""
        original = original_of(self.transaction_id)
        if self.amount < 0:
            raise Refused("Enter the right amount without a minus sign.", field="amount")
        wrong = chosen_legs(original, self.account, self.contribution_id)
        if not self.amount:
            if self.right_contribution_id:
                raise Refused("Enter the amount that the other contribution paid.", field="amount")
            return original, wrong, {}
        right = self._replacement(original, wrong)
        if postings.by_holding(right) == postings.by_holding(wrong):
            raise Refused("That is what the ledger says already.", field="amount")
        return original, wrong, right

    def _replacement(self, original: Transaction, wrong: Postings) -> Postings:
        lines = postings.by_holding(wrong)
        if len(lines) > 1:
            raise Refused("Choose one line to give it another amount.", field="contribution")
        [(holding, booked)] = lines.items()
        if original.movement == Movement.PENALTY:
            raise Refused("A penalty is paid in full or not at all. Enter 0.", field="amount")
        if self.amount > abs(booked) and original.movement not in MAY_BE_RAISED:
            raise Refused(
                f"It can only be lowered from {money(abs(booked))}. Record the rest separately.",
                field="amount",
            )
        owner = self.right_contribution_id or holding.contribution_id
        if owner != holding.contribution_id:
            if original.movement not in MAY_BE_MOVED:
                raise Refused(
                    "Only a payment or a delivery can be moved. Reverse this, and record it again.",
                    field="right_contribution",
                )
            if not Contribution.objects.filter(id=owner).exists():
                raise Refused(f"There is no contribution {owner}.", field="right_contribution")
        if original.movement in (Movement.DELIVERY, Movement.SET_OFF):
            return _against_demands(original, owner, self.amount, undone=wrong)
        return {Leg(holding.account, owner): self.amount.copy_sign(booked)}


class CorrectPayment(Correct, frozen=True, kw_only=True):
    """Take back money that was booked as paid in, but never arrived (Reading 66)."""

    name = "fund.correct_payment"
    cause = CorrectEntry.cause

    contribution_id: str
    amount: Decimal

    def plan(self) -> Plan:
        contribution = Contribution.objects.get(id=self.contribution_id)
        payments, balance = self._payments(), self._balance()
        return Plan(
            title=f"Correct a payment of {contribution}",
            effect="Approving takes this amount off the contribution. Nothing is paid out.",
            url=contribution.get_absolute_url(),
            subject=f"transaction:{next(iter(payments)).id}",
            before={"Balance": money(balance)},
            after={"Balance": money(balance - self.amount)},
            firms=[contribution.member_id],
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        for original, amount in self._payments().items():
            restate(original, {paid_in(self.contribution_id): -amount}, correction, by=by)

    def describe(self) -> Proposal:
        """Its effect on each member is in its briefing, so that no stored proposal lapses."""
        plan = self.checked_plan()
        return Proposal(
            chain=BOOKS.chain,
            title=plan.title,
            effect=plan.effect,
            url=plan.url,
            facts=[
                ("Balance", plan.before["Balance"]),
                ("Booked in error", money(self.amount)),
                ("Balance afterwards", plan.after["Balance"]),
                ("Reason", self.reason),
            ],
        )

    def _balance(self) -> Decimal:
        return ledger.held().get(paid_in(self.contribution_id), ZERO)

    def _payments(self) -> dict[Transaction, Decimal]:
        """How much comes off which payment: the latest of this amount, or else the latest ones."""
        standing = ledger.payments_of(self.contribution_id)
        total = sum(standing.values(), ZERO)
        if not 0 < self.amount <= total:
            raise Refused(
                f"{self.contribution_id} has paid in {money(total)}. "
                "A correction is above 0 and within that.",
                field="amount",
            )
        for original, amount in standing.items():
            if amount == self.amount:
                return {original: amount}
        taken, left = {}, self.amount
        for original, amount in standing.items():
            if left:
                taken[original] = min(left, amount)
                left -= taken[original]
        return taken


def original_of(transaction_id: UUID) -> Transaction:
    """Every correction names the first transaction, so that one sum gives its present state."""
    named = Transaction.objects.select_related("corrects").get(id=transaction_id)
    if named.movement not in CORRECTABLE:
        raise Refused("This follows from other records. Correct those, and realise the fund again.")
    original = named.corrects or named
    if Penalty.objects.filter(payment=original).exclude(refunded_on=None).exists():
        raise Refused("This penalty has been refunded.")
    return original


def lines_of(original: Transaction) -> dict[Leg, Decimal]:
    """A transaction's legs as corrected, without those that only balance it."""
    other_side = Account.CONTRIBUTION if original.movement == Movement.SET_OFF else Account.OUTSIDE
    legs = ledger.as_corrected(original)
    return {leg: amount for leg, amount in legs.items() if leg.account != other_side}


def chosen_legs(original: Transaction, account: str | None, owner: str | None) -> Postings:
    """Those of this account and contribution. None stands for any."""
    legs = {
        leg: amount
        for leg, amount in lines_of(original).items()
        if account in (None, leg.account) and owner in (None, leg.contribution_id)
    }
    if not legs:
        raise Refused("This transaction has no such line, or it has been reversed already.")
    return legs


def restate(original: Transaction, change: Postings, correction: Correction, *, by: Person) -> None:
    """Post a change to a transaction's lines, and undo what rested on them."""
    if original.movement == Movement.SET_OFF:
        back = [(paid_in(str(leg.contribution_id)), -amount) for leg, amount in change.items()]
        legs = added_up([*change.items(), *back])
    else:
        legs = from_outside(change)
    post(
        Movement.CORRECTION,
        legs,
        case=original.case,
        corrects=original,
        correction=correction,
        by=by,
    )
    if original.movement == Movement.PENALTY:
        Penalty.objects.filter(payment=original).update(paid_on=None, payment=None)
    if original.movement == Movement.PAYMENT:
        for leg, amount in change.items():
            if amount < 0:
                undo_set_offs(leg, -amount, correction, since=original.recorded_at, by=by)


def undo_set_offs(
    holding: Leg, most: Decimal, correction: Correction, *, since: datetime, by: Person
) -> None:
    """An excess that never existed cannot meet a demand, so that part is outstanding again."""
    owner = str(holding.contribution_id)
    set_offs = Transaction.objects.filter(
        movement=Movement.SET_OFF,
        recorded_at__gte=since,
        entries__contribution=owner,
        case__in=real_cases(),
    )
    for set_off in set_offs.distinct().order_by("-recorded_at"):
        case = set_off.case
        assert case is not None
        required = requirements.totals(requirements.day_for(case.defaulted_on))[owner]
        available = available_resources.available_to(case, Contribution.objects.filter(id=owner))
        left = min(most, required - available[holding])
        change = {}
        for leg, amount in sorted(lines_of(set_off).items()):
            if leg.contribution_id == owner and left > 0:
                change[leg] = -min(left, amount)
                left += change[leg]
                most += change[leg]
        restate(set_off, change, correction, by=by)


def _against_demands(
    original: Transaction, owner: str | None, amount: Decimal, *, undone: Postings
) -> dict[Leg, Decimal]:
    """A delivery spread over the owner's demands, starting with the groups that it was for."""
    groups = {leg.group_id for leg in undone}
    demands = assessments.all_demands().filter(case=original.case, contribution=owner)
    legs, left = {}, amount
    for demand in sorted(demands, key=lambda each: each.group_id not in groups):
        leg = postings.delivery(demand)
        legs[leg] = min(left, demand.outstanding + undone.get(leg, ZERO))
        left -= legs[leg]
    if left:
        raise Refused(
            f"At most {money(amount - left)} was outstanding from {owner}.", field="amount"
        )
    return added_up(legs.items())


def _in_words(legs: Postings) -> Mapping[str, str]:
    return {
        holding.name: money(abs(amount)) for holding, amount in postings.by_holding(legs).items()
    }
