"""Balances and their history. A firm sees what it provides, and what is provided for it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models
from django.db.models import BooleanField, ExpressionWrapper, F, Q, QuerySet, Sum, Value

from core import house
from defaultfund.models import Account, Contribution, Entry, Movement, Requirement, RequirementSet
from defaultfund.postings import DEDICATED, FURTHER_DEDICATED, SSITG, Leg
from defaultfund.queries import ledger, requirements
from participants.models import Person
from rulebook.balances import excess, shortfall
from rulebook.case import ZERO

REQUIREMENTS_SHOWN = 12
# A recovery is repaid by a realisation. A charge is for a group, and a repayment is for none.
REPAYMENTS = Q(transaction__movement=Movement.REALISATION, group=None)
REPAYMENT = "repayment"
KINDS = {**dict(Movement.choices), REPAYMENT: "Repayment from a recovery"}
CORRECTABLE_LINES = ~(
    Q(account=Account.OUTSIDE)
    | Q(transaction__movement__in=(Movement.REALISATION, Movement.REFUND))
    | Q(transaction__movement=Movement.SET_OFF, account=Account.CONTRIBUTION)
    | Q(transaction__movement=Movement.CORRECTION, amount__lt=0)
)


@dataclass(frozen=True)
class Balance:
    contribution: Contribution
    requirement: Decimal
    balance: Decimal
    further: Decimal

    @property
    def excess(self) -> Decimal:
        return excess(balance=self.balance, requirement=self.requirement)

    @property
    def shortfall(self) -> Decimal:
        return shortfall(balance=self.balance, requirement=self.requirement)


@dataclass(frozen=True, kw_only=True)
class OwnResources:
    dedicated_amount: Decimal
    ssitg: Decimal
    further_dedicated_left: Decimal


def contributions(viewer: Person) -> QuerySet[Contribution]:
    found = Contribution.objects.select_related("member")
    if viewer.is_staff:
        return found
    return found.filter(
        Q(member=viewer.firm_id)
        | Q(isa_direct=True, id=viewer.firm_id)
        | Q(provided_for=viewer.firm_id)
    )


def provided(viewer: Person) -> QuerySet[Contribution]:
    """Those whose money is the viewer's firm's. Only that firm sees what is asked of them."""
    found = contributions(viewer)
    return found if viewer.is_staff else found.filter(member=viewer.firm_id)


def balances(wanted: QuerySet[Contribution], *, on: date) -> list[Balance]:
    held = ledger.holdings(Entry.objects.filter(transaction__value_on__lte=on))
    required = requirements.totals(on)
    return [
        Balance(
            each,
            required[each.id],
            held.get(Leg(Account.CONTRIBUTION, each.id), ZERO),
            held.get(Leg(Account.FURTHER, each.id), ZERO),
        )
        for each in wanted
    ]


def totals(found: list[Balance]) -> dict[str, Decimal]:
    columns = ("requirement", "balance", "excess", "shortfall", "further")
    return {name: sum((getattr(each, name) for each in found), ZERO) for name in columns}


def own_resources(*, on: date) -> OwnResources:
    held = ledger.holdings(Entry.objects.filter(contribution=None, transaction__value_on__lte=on))
    limit = house.rules_on(on).further_dedicated
    return OwnResources(
        dedicated_amount=held.get(DEDICATED, ZERO),
        ssitg=held.get(SSITG, ZERO),
        further_dedicated_left=max(ZERO, limit + held.get(FURTHER_DEDICATED, ZERO)),
    )


def requirements_seen(viewer: Person, *, on: date) -> QuerySet[Requirement]:
    found = requirements.in_force(on).filter(set__contribution__in=contributions(viewer))
    return found.select_related("set").order_by("set__contribution_id", "group_id", "currency")


def requirement_history(contribution: Contribution) -> QuerySet[RequirementSet]:
    """The latest, with any that are still to take effect."""
    found = contribution.requirement_sets.annotate(total=Sum("parts__amount", default=ZERO))
    found = found.order_by("-effective_on", "-recorded_at")
    return found.prefetch_related("parts")[:REQUIREMENTS_SHOWN]


def history(viewer: Person, *, until: date, contribution_id: str | None = None) -> QuerySet[Any]:
    """What each transaction did to each account, newest first.

    Steps are added up: they would tell an ISA Direct member how its agent has bid.
    """
    entries = Entry.objects.filter(transaction__value_on__lte=until)
    if not viewer.is_staff:
        entries = entries.filter(contribution__in=contributions(viewer))
    if contribution_id is not None:
        entries = entries.filter(contribution=contribution_id)
    return (
        entries.values(
            "transaction",
            "account",
            "contribution",
            value_on=F("transaction__value_on"),
            recorded_at=F("transaction__recorded_at"),
            movement=F("transaction__movement"),
            case=F("transaction__case"),
            is_correctable=ExpressionWrapper(CORRECTABLE_LINES, BooleanField()),
            corrects=F("transaction__corrects"),
            corrected_movement=F("transaction__corrects__movement"),
            reference=F("transaction__reference") if viewer.is_staff else Value(""),
            defaulter=F("transaction__case__defaulter__name"),
        )
        .annotate(change=Sum("amount"), repaid=Sum("amount", filter=REPAYMENTS, default=ZERO))
        .annotate(
            kind=models.Case(
                models.When(change=F("repaid"), then=Value(REPAYMENT)),
                default=F("movement"),
                output_field=models.TextField(),
            )
        )
        .exclude(change=0)
        .order_by("-value_on", "-recorded_at", "transaction", "account", "contribution_id")
    )


LABELS = {"movements": KINDS, "accounts": dict(Account.choices)}


def by_member(amounts: Iterable[tuple[str, Decimal]]) -> Iterator[tuple[str, Decimal]]:
    """Amounts by contribution, added up for the Member that provides each."""
    member_of = dict(Contribution.objects.values_list("id", "member"))
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for contribution_id, sum_ in amounts:
        totals[member_of[contribution_id]] += sum_
    yield from totals.items()
