"""Everything that is due in or out, gathered from the records that make it due.

Nothing is stored for an instruction. Its reference is derived from the ids of its cause, so it is
the same in every export and after a restore. Drills have none.
"""

import base64
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import partial
from hashlib import sha256
from typing import Any
from uuid import UUID

from django.db import models
from django.db.models import Sum
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone

from auctions.models import Auction, Award, ResidualOffer, State
from auctions.queries import access
from auctions.queries.results import payments_in
from core import house
from defaultfund.models import Account, Contribution, Entry, Movement, Transaction
from defaultfund.operations.assessments import record_deliveries
from defaultfund.operations.payments import record_debt_payment, record_payment
from defaultfund.operations.penalties import record_penalty_payment
from defaultfund.queries import assessments, books, client_statements, ledger, replenishment
from defaultfund.queries.debts import debts
from defaultfund.queries.penalties import penalties
from participants.models import Firm, Person
from participants.queries.calendar import business_calendar
from rulebook.case import ZERO
from treasury.models import Confirmation, Cutover
from unsold.models import Share
from unsold.queries.access import notices


class Kind(models.TextChoices):
    SETTLEMENT = "settlement", "Auction settlement"
    MEASURE = "measure", "Cash for unsold positions"
    PENALTY = "penalty"
    DEMAND = "demand", "Further contribution"
    REPLENISHMENT = "replenishment"
    DEBT = "debt", "Debt after a correction"
    RELEASE = "release"
    REPAYMENT = "repayment"
    REFUND = "refund", "Penalty refund"
    SURPLUS = "surplus", "Client surplus"


# Called with `amount`, `value_on`, `reference` and `by`, to book money that has arrived.
Booking = Callable[..., None]


@dataclass(frozen=True, kw_only=True)
class Instruction:
    """`amount` and `paid` are positive where the firm pays the clearing house."""

    kind: Kind
    key: tuple[object, ...]
    firm_id: str
    description: str
    url: str
    currency: str
    amount: Decimal
    due_on: date | None
    paid: Decimal = ZERO
    book: Booking | None = None  # With none, a bank's line is stored as a `Confirmation`.
    is_settled: bool = False  # by staff's word, whether or not a bank's line confirms it
    firm: Firm = field(default_factory=Firm)  # `instructions` loads it.

    @property
    def reference(self) -> str:
        """16 letters and digits, which every payment format can carry."""
        digest = sha256("\0".join(map(str, (self.kind.value, *self.key))).encode()).digest()
        return "CO" + base64.b32encode(digest).decode()[:14]

    @property
    def unpaid(self) -> Decimal:
        return self.amount - self.paid

    @property
    def outstanding(self) -> Decimal:
        is_overpaid = self.unpaid * self.amount <= 0
        return ZERO if self.is_settled and not is_overpaid else abs(self.unpaid)

    @property
    def direction(self) -> str:
        """As the clearing house sees it. What was paid and is no longer owed goes back."""
        return "in" if (self.unpaid or self.amount) > 0 else "out"


def instructions(viewer: Person) -> list[Instruction]:
    """All that the viewer may see, paid or not, the earliest due first."""
    cutover = Cutover.objects.values_list("at", flat=True).first()
    since = cutover or datetime.min.replace(tzinfo=UTC)
    found = [
        *_settlements(viewer),
        *_measures(viewer, since),
        *_penalties(viewer),
        *_demands(viewer),
        *_into_contributions(viewer),
        *_payouts(viewer, since),
        *_surpluses(viewer),
    ]
    confirmed = dict(Confirmation.objects.values_list("reference").annotate(Sum("amount")))
    firms = Firm.objects.in_bulk()
    found = [
        replace(
            each, firm=firms[each.firm_id], paid=each.paid + confirmed.get(each.reference, ZERO)
        )
        for each in found
    ]
    return sorted(
        (each for each in found if each.amount or each.paid),
        key=lambda each: (each.due_on or date.max, each.firm_id, each.reference),
    )


def all_instructions() -> list[Instruction]:
    """As staff see them, for a write that has no viewer."""
    return instructions(Person(staff_role=Person.StaffRole.AUDITOR))


def outstanding(viewer: Person) -> list[Instruction]:
    return [each for each in instructions(viewer) if each.outstanding]


SELECTIONS = {"outstanding": outstanding, "all": instructions}


def _day(moment: datetime) -> date:
    return timezone.localdate(moment, timezone.get_default_timezone())


def _settlements(viewer: Person) -> Iterator[Instruction]:
    """One net amount for each auction and firm.

    A bidder whose award has failed or been annulled keeps its line, at 0, so that whatever it has
    paid or been paid shows as due back.
    """
    auctions = access.auctions(viewer).filter(case__is_drill=False)
    if not viewer.is_staff:
        auctions = auctions.exclude(id__in=access.barred(viewer))
    sold = auctions.filter(state__in=[*Auction.DECIDED, State.CANCELLED]).in_bulk()
    totals: dict[tuple[Any, str], Decimal] = dict.fromkeys(
        [
            *Award.objects.filter(bid__auction__in=sold).values_list("bid__auction", "firm"),
            *ResidualOffer.objects.filter(auction__in=sold).values_list("auction", "firm"),
        ],
        ZERO,
    )
    for auction_id, payments in payments_in(
        [each for each in sold.values() if each.is_decided]
    ).items():
        for payment in payments:
            totals[auction_id, payment.firm] += payment.total
    for (auction_id, firm_id), total in totals.items():
        if viewer.is_staff or firm_id == viewer.firm_id:
            auction = sold[auction_id]
            yield Instruction(
                kind=Kind.SETTLEMENT,
                key=(auction_id, firm_id),
                firm_id=firm_id,
                description=auction.name,
                url=auction.get_absolute_url(),
                currency=auction.currency,
                amount=total,
                due_on=_day(auction.settles_at),
                is_settled=auction.state == State.SETTLED,
            )


def _measures(viewer: Person, since: datetime) -> Iterator[Instruction]:
    told = notices(viewer).filter(measure__case__is_drill=False, measure__approved_at__gt=since)
    by_key = {(each.measure_id, each.firm_id): each for each in told}
    shares = Share.objects.filter(measure__in=told.values("measure")).order_by()
    for measure_id, firm_id, currency, total in shares.values_list(
        "measure", "firm", "currency"
    ).annotate(Sum("amount")):
        if notice := by_key.get((measure_id, firm_id)):
            yield Instruction(
                kind=Kind.MEASURE,
                key=(notice.id, currency),
                firm_id=firm_id,
                description=str(notice),
                url=notice.get_absolute_url(),
                currency=currency,
                amount=ZERO if notice.measure.is_reversed else total,
                due_on=notice.measure.due_on,
            )


def _penalties(viewer: Person) -> Iterator[Instruction]:
    for penalty in penalties(viewer).filter(auction__case__is_drill=False):
        instruction = Instruction(
            kind=Kind.PENALTY,
            key=(penalty.auction_id, penalty.firm_id),
            firm_id=penalty.firm_id,
            description=penalty.auction.name,
            url=reverse("fund_claims"),
            currency=house.currency(),
            amount=penalty.amount,
            due_on=_day(penalty.assessed_at),
        )
        if penalty.refunded_on:
            yield replace(
                instruction,
                kind=Kind.REFUND,
                key=(penalty.id,),
                amount=-penalty.amount,
                due_on=penalty.refunded_on,
            )
        else:
            paid = penalty.amount if penalty.paid_on else ZERO
            yield replace(instruction, paid=paid, book=partial(_book_penalty, penalty.id))


def _book_penalty(penalty_id: UUID, *, amount: Decimal, **receipt: Any) -> None:
    record_penalty_payment(penalty_id=penalty_id, **receipt)


def _demands(viewer: Person) -> Iterator[Instruction]:
    for demand in assessments.demands(viewer):
        cash = demand.delivered - demand.from_excess
        yield Instruction(
            kind=Kind.DEMAND,
            key=(demand.id,),
            firm_id=demand.contribution.member_id,
            description=f"{demand}, in the default of {demand.case.defaulter}",
            url=reverse("fund_claims"),
            currency=house.currency(),
            amount=cash + demand.outstanding,
            paid=cash,
            due_on=demand.due_on,
            book=partial(_book_delivery, demand.case_id, demand.id),
        )


def _book_delivery(case_id: UUID, demand_id: UUID, *, amount: Decimal, **receipt: Any) -> None:
    record_deliveries(case_id=case_id, amounts={demand_id: amount}, **receipt)


def _into_contributions(viewer: Person) -> Iterator[Instruction]:
    """Replenishment and debts. A call includes a contribution's debt, which is not due twice."""
    called: dict[str, Decimal] = defaultdict(Decimal)
    for call in replenishment.calls(viewer):
        made, owner = call.replenishment, call.replenishment.contribution
        called[owner.id] = call.outstanding
        yield Instruction(
            kind=Kind.REPLENISHMENT,
            key=(made.case_id, owner.id),
            firm_id=owner.member_id,
            description=f"{owner}, after the default of {made.case.defaulter}",
            url=reverse("fund_claims"),
            currency=house.currency(),
            amount=ZERO if call.withdrawn else made.amount,
            paid=ZERO if call.withdrawn else made.amount - call.outstanding,
            due_on=call.due_on,
            book=partial(record_payment, contribution=owner),
        )
    owners = Contribution.objects.in_bulk()
    for debt in debts(viewer):
        if debt.account.contribution_id is None:
            continue
        owner, account = owners[debt.account.contribution_id], debt.account.account
        book: Booking
        if debt.case:
            amount = debt.amount
            book = partial(
                record_debt_payment, case_id=debt.case.id, account=account, contribution_id=owner.id
            )
        else:
            amount = max(ZERO, debt.amount - called[owner.id])
            book = partial(record_payment, contribution=owner)
        yield Instruction(
            kind=Kind.DEBT,
            key=(account, owner.id, debt.case and debt.case.id),
            firm_id=owner.member_id,
            description=debt.account.name,
            url=reverse("fund_claims"),
            currency=house.currency(),
            amount=amount,
            due_on=None,
            book=book,
        )


def _payouts(viewer: Person, since: datetime) -> Iterator[Instruction]:
    """Releases and repayments, as corrected. The ledger books each when it is approved."""
    kinds = {Movement.RELEASE: Kind.RELEASE, Movement.RETURN: Kind.REPAYMENT}
    approved = Transaction.objects.filter(movement__in=kinds, recorded_at__gt=since)
    originals = approved.select_related("case__defaulter").in_bulk()
    entries = Entry.objects.filter(ledger.of_movement(*kinds)).exclude(account=Account.OUTSIDE)
    if not viewer.is_staff:
        entries = entries.filter(contribution__in=books.provided(viewer))
    sums = entries.values_list(
        Coalesce("transaction__corrects", "transaction"), "contribution", "contribution__member"
    ).annotate(Sum("amount"))
    for transaction_id, owner_id, member_id, total in sums:
        if (original := originals.get(transaction_id)) is None:
            continue
        description = owner_id or "The estate"
        if case := original.case:
            description += f", in the default of {case.defaulter}"
            member_id = member_id or case.defaulter_id
        yield Instruction(
            kind=kinds[Movement(original.movement)],
            key=(transaction_id, owner_id),
            firm_id=member_id,
            description=description,
            url=reverse("fund_ledger"),
            currency=house.currency(),
            amount=total,
            due_on=original.value_on,
        )


def _surpluses(viewer: Person) -> Iterator[Instruction]:
    """A new statement keeps the reference of the one that it replaces, so payments carry over."""
    calendar, currency = business_calendar(), house.currency()
    for each in client_statements.in_force(viewer).filter(account__case__is_drill=False):
        yield Instruction(
            kind=Kind.SURPLUS,
            key=(each.account_id, each.payee_id),
            firm_id=each.payee_id,
            description=f"{each.account.title}, in the default of {each.account.case.defaulter}",
            url=each.get_absolute_url(),
            currency=currency,
            amount=-each.amount,
            due_on=calendar.after(_day(each.realisation.at), business_days=1),
        )
