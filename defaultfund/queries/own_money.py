"""What a firm has been charged, and whether it can owe anything. Each query keeps its SQL."""

from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import QuerySet, Sum

from core.db.existence import exists
from core.db.precompiled import Precompiled
from defaultfund.models import Correction, Demand, Entry, Movement, Penalty, Replenishment
from participants.models import Person


class Charge(NamedTuple):
    """Net of repayments, as the ledger has it."""

    case_id: UUID
    defaulter: str
    amount: Decimal


def charges(viewer: Person) -> list[Charge]:
    """For each default that has taken the firm's money, the latest first."""
    rows = _taken(viewer.firm_id)
    return [Charge(case_id, defaulter, -sum_) for case_id, defaulter, _, sum_ in rows if sum_ < 0]


def may_owe(viewer: Person) -> bool:
    """False for a firm that nothing was ever asked of. Only a correction makes any other debt."""
    firm_id = viewer.firm_id
    return (
        exists(Demand, contribution__member=firm_id)
        or exists(Replenishment, contribution__member=firm_id)
        or exists(Penalty, firm=firm_id, paid_on=None)
        or exists(Correction)
    )


@Precompiled
def _taken(firm_id: str | None) -> QuerySet[Entry, Any]:
    entries = Entry.objects.filter(
        contribution__member=firm_id, transaction__movement=Movement.REALISATION
    )
    case = "transaction__case"
    by_case = entries.values_list(case, f"{case}__defaulter__name", f"{case}__defaulted_on")
    return by_case.annotate(Sum("amount")).order_by(f"-{case}__defaulted_on")
