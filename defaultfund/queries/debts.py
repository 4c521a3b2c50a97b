"""What is owed to the fund because a correction took back money that had been used (Reading 65)."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from uuid import UUID

from django.db.models import Sum

from auctions.models import Case
from defaultfund.models import Account, Entry
from defaultfund.postings import Leg
from defaultfund.queries import assessments, books
from participants.models import Person
from rulebook.case import ZERO

SHARED = (Account.CONTRIBUTION, Account.DEDICATED, Account.SSITG)
BY_CASE = (Account.FURTHER, Account.INDEMNITY, Account.RECOVERY)


@dataclass(frozen=True, kw_only=True)
class Debt:
    """An overdrawn account. `case` is set where the account belongs to one."""

    account: Leg
    case: Case | None
    amount: Decimal

    @property
    def debtor(self) -> str:
        if self.account.contribution_id:
            return self.account.contribution_id
        return "The estate" if self.account.account == Account.RECOVERY else "The clearing house"


def debts(viewer: Person) -> list[Debt]:
    entries = Entry.objects.all()
    if not viewer.is_staff:
        entries = entries.filter(contribution__in=books.provided(viewer))
    shared = entries.filter(account__in=SHARED).values_list("account", "contribution")
    found = [
        Debt(account=Leg(account, owner), case=None, amount=-balance)
        for account, owner, balance in shared.annotate(sum=Sum("amount")).filter(sum__lt=0)
    ]
    by_case = entries.filter(account__in=BY_CASE)
    by_case_sums = by_case.values_list("account", "contribution", "transaction__case")
    overdrawn = list(by_case_sums.annotate(sum=Sum("amount")).filter(sum__lt=0))
    if overdrawn:
        cases = Case.objects.select_related("defaulter").in_bulk({row[2] for row in overdrawn})
        demanded = _outstanding_demands()
        for account, owner, case_id, balance in overdrawn:
            # A reversed delivery is outstanding again, and is not owed twice.
            covered = demanded[case_id, owner] if account == Account.FURTHER else ZERO
            if -balance > covered:
                holding = Leg(account, owner)
                found.append(Debt(account=holding, case=cases[case_id], amount=-balance - covered))
    return sorted(found, key=lambda debt: (debt.debtor, debt.account.account))


def _outstanding_demands() -> dict[tuple[UUID, str], Decimal]:
    found: dict[tuple[UUID, str], Decimal] = defaultdict(lambda: ZERO)
    for demand in assessments.all_demands().filter(assessments.OUTSTANDING):
        found[demand.case_id, demand.contribution_id] += demand.outstanding
    return found
