"""Sums over the ledger. They cover every firm, so no view shows them unfiltered."""

from decimal import Decimal

from django.db.models import Q, QuerySet, Sum
from django.db.models.functions import Coalesce

from auctions.models import Case
from core import house
from core.render.formatting import today
from defaultfund.models import Account, Entry, Movement, Transaction
from defaultfund.models.ledger import OF_A_CASE
from defaultfund.postings import FURTHER_DEDICATED, Leg
from rulebook.case import ZERO


def holdings(entries: QuerySet[Entry]) -> dict[Leg, Decimal]:
    sums = entries.values_list("account", "contribution").annotate(sum=Sum("amount"))
    return {Leg(account, owner): amount for account, owner, amount in sums}


def legs(entries: QuerySet[Entry]) -> dict[Leg, Decimal]:
    sums = entries.values_list(*Leg._fields).annotate(sum=Sum("amount")).exclude(sum=0)
    return {Leg(*leg): amount for *leg, amount in sums}


def of_case(case: Case, *movements: Movement) -> QuerySet[Entry]:
    """The case's entries of these movements, with their corrections."""
    return Entry.objects.filter(of_movement(*movements), transaction__case=case)


def of_movement(*movements: Movement) -> Q:
    """A filter for entries of these movements, and for their corrections."""
    return Q(transaction__movement__in=movements) | Q(transaction__corrects__movement__in=movements)


def as_corrected(original: Transaction) -> dict[Leg, Decimal]:
    """A transaction's legs after all its corrections. A refund is no mistake, so it is left out."""
    entries = Entry.objects.filter(Q(transaction=original) | Q(transaction__corrects=original))
    return legs(entries.exclude(transaction__movement=Movement.REFUND))


def payments_of(contribution_id: str) -> dict[Transaction, Decimal]:
    """What each payment into a contribution stands at after its corrections, latest first."""
    entries = Entry.objects.filter(of_movement(Movement.PAYMENT), contribution=contribution_id)
    by_original = entries.annotate(original=Coalesce("transaction__corrects", "transaction"))
    sums = dict(by_original.values_list("original").annotate(sum=Sum("amount")).filter(sum__gt=0))
    originals = Transaction.objects.filter(id__in=sums).order_by("-recorded_at", "id")
    return {original: sums[original.id] for original in originals}


def further_dedicated_limit(case: Case | None = None) -> Decimal:
    return (case.rules if case else house.rules_on(today())).further_dedicated


def posted(case: Case) -> dict[Leg, Decimal]:
    """What the case's realisations have posted in total."""
    return legs(of_case(case, Movement.REALISATION))


def held(case: Case | None = None) -> dict[Leg, Decimal]:
    """What can be taken from each account now, with those that belong to this case."""
    shared = ~Q(account__in=[*OF_A_CASE, Account.OUTSIDE])
    own = Q(account__in=OF_A_CASE, transaction__case=case)
    found = holdings(Entry.objects.filter(shared | own if case else shared))
    found[FURTHER_DEDICATED] = further_dedicated_limit(case) + found.get(FURTHER_DEDICATED, ZERO)
    return found


def spare(case: Case) -> dict[Leg, Decimal]:
    """What the case holds unused. A recovery is left if the loss was later corrected downwards."""
    own = Entry.objects.filter(
        transaction__case=case, account__in=(Account.FURTHER, Account.INDEMNITY, Account.RECOVERY)
    )
    return {holding: amount for holding, amount in holdings(own).items() if amount > 0}


def recoveries(case: Case) -> QuerySet[Entry]:
    received = of_case(case, Movement.RECOVERY).filter(account=Account.RECOVERY)
    return received.select_related("transaction").order_by("transaction__recorded_at")


def total(entries: QuerySet[Entry]) -> Decimal:
    found: Decimal = entries.aggregate(sum=Sum("amount", default=ZERO))["sum"]
    return found
