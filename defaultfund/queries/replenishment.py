"""Bringing contributions back up to their requirements (FCM Default Rules 3.3.1)."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import OuterRef, Subquery, Sum

from core.render.formatting import today
from defaultfund.models import Account, Contribution, Entry, Movement, Replenishment
from defaultfund.queries import available_resources, books, ledger
from defaultfund.queries.periods import Period, periods
from defaultfund.queries.stored import real_cases
from participants.models import Firm, Person
from rulebook.balances import agent_replenishes, member_replenishes
from rulebook.case import ZERO


@dataclass(frozen=True, kw_only=True)
class Call:
    """`due_on` is None while a later default in the same period keeps it open."""

    replenishment: Replenishment
    outstanding: Decimal
    due_on: date | None
    withdrawn: bool  # The firm has defaulted since (Reading 44).

    @property
    def is_overdue(self) -> bool:
        return bool(self.outstanding and self.due_on and self.due_on < today())


def shortfalls(period: Period, *, due_on: date) -> list[tuple[books.Balance, str]]:
    """Each contribution below its requirement, with the reason if it is excused."""
    firms = Firm.objects.in_bulk()
    failed = available_resources.defaulters()
    licences_ended_on: dict[str, list[date | None]] = defaultdict(list)
    for each in Contribution.objects.filter(isa_direct=True, ended_on=None):
        holder = firms.get(each.holder_id)
        licences_ended_on[each.member_id].append(holder.licences_ended_on if holder else None)

    def excuse(contribution: Contribution) -> str:
        member = firms[contribution.member_id]
        if {contribution.holder_id, member.id} & failed:
            return "In default"
        if not member_replenishes(
            licences_ended_on=member.licences_ended_on,
            trades_settled_on=member.trades_settled_on,
            period=period.days,
        ):
            return "Its licences and trades ended before the Capped Period did"
        if contribution.isa_direct and not agent_replenishes(
            licences_ended_on=licences_ended_on[member.id], due_on=due_on
        ):
            return "The licences of all its agent's ISA Direct members ended before it fell due"
        return ""

    found = books.balances(Contribution.objects.all(), on=today())
    return [(each, excuse(each.contribution)) for each in found if each.shortfall]


def calls(viewer: Person) -> list[Call]:
    """Each contribution's latest call, which includes whatever was left of earlier ones."""
    paid_since = (
        Entry.objects.filter(
            account=Account.CONTRIBUTION,
            contribution=OuterRef("contribution"),
            transaction__recorded_at__gt=OuterRef("called_at"),
        )
        .filter(ledger.of_movement(Movement.PAYMENT))
        .values("contribution")
        .annotate(sum=Sum("amount"))
    )
    latest = (
        Replenishment.objects.filter(contribution__in=books.provided(viewer), case__in=real_cases())
        .select_related("case__defaulter", "contribution")
        .annotate(paid=Subquery(paid_since.values("sum")))
        .order_by("contribution_id", "-called_at")
        .distinct("contribution_id")
    )
    if not latest:
        return []
    due = {case.id: period.replenish_on for period in periods() for case in period.cases}
    short = {
        b.contribution.id: b.shortfall for b in books.balances(books.provided(viewer), on=today())
    }
    failed = available_resources.defaulters()
    found = []
    for each in latest:
        owner = each.contribution
        withdrawn = bool({owner.holder_id, owner.member_id} & failed)
        unpaid = max(ZERO, min(each.amount - (each.paid or 0), short[owner.id]))
        found.append(
            Call(
                replenishment=each,
                outstanding=ZERO if withdrawn else unpaid,
                due_on=due[each.case_id],
                withdrawn=withdrawn and bool(unpaid),
            )
        )
    return found
