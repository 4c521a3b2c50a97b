"""Sums over the ledger. They cover every firm, so no door shows them unfiltered."""

from decimal import Decimal

from django.db.models import Q, QuerySet, Sum

from auctions.models import Case
from defaultfund.models import Account, Entry, Movement
from defaultfund.models.ledger import OF_A_CASE
from defaultfund.postings import FURTHER_DEDICATED, Leg
from rulebook.case import ZERO
from rulebook.editions import FURTHER_DEDICATED_AMOUNT


def pots(entries: QuerySet[Entry]) -> dict[Leg, Decimal]:
    sums = entries.values_list("account", "contribution").annotate(sum=Sum("amount"))
    return {Leg(account, owner): amount for account, owner, amount in sums}


def legs(entries: QuerySet[Entry]) -> dict[Leg, Decimal]:
    sums = entries.values_list(*Leg._fields).annotate(sum=Sum("amount")).exclude(sum=0)
    return {Leg(*leg): amount for *leg, amount in sums}


def of_case(case: Case, *movements: Movement) -> QuerySet[Entry]:
    return Entry.objects.filter(transaction__case=case, transaction__movement__in=movements)


def posted(case: Case) -> dict[Leg, Decimal]:
    """What the case's realisations have posted, all told."""
    return legs(of_case(case, Movement.REALISATION))


def held(case: Case | None = None) -> dict[Leg, Decimal]:
    """What can be taken from each account now, with those that belong to this case."""
    shared = ~Q(account__in=[*OF_A_CASE, Account.OUTSIDE])
    own = Q(account__in=OF_A_CASE, transaction__case=case)
    found = pots(Entry.objects.filter(shared | own if case else shared))
    found[FURTHER_DEDICATED] = FURTHER_DEDICATED_AMOUNT + found.get(FURTHER_DEDICATED, ZERO)
    return found


def spare(case: Case) -> dict[Leg, Decimal]:
    """What the case holds unused. A recovery is left if the loss was later corrected downwards."""
    own = Entry.objects.filter(
        transaction__case=case, account__in=(Account.FURTHER, Account.INDEMNITY, Account.RECOVERY)
    )
    return {pot: amount for pot, amount in pots(own).items() if amount}


def recoveries(case: Case) -> QuerySet[Entry]:
    received = of_case(case, Movement.RECOVERY).filter(account=Account.RECOVERY)
    return received.select_related("transaction").order_by("transaction__recorded_at")


def total(entries: QuerySet[Entry]) -> Decimal:
    found: Decimal = entries.aggregate(sum=Sum("amount", default=ZERO))["sum"]
    return found
