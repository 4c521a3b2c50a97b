"""How much of each account a case may use, given what other cases have done (Reading 42)."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from django.db.models import Q

from auctions.models import Case
from defaultfund import postings
from defaultfund.models import Contribution, Correction, Entry, Movement, Realisation
from defaultfund.postings import DEDICATED, FURTHER_DEDICATED, SSITG, Leg, paid_in
from defaultfund.queries import ledger
from defaultfund.queries.stored import real_cases, realisations, realised
from rulebook import case as rules
from rulebook.case import ZERO
from rulebook.money import amount
from rulebook.outcome import decide
from rulebook.slices import at_risk, paid_penalties

Resources = dict[Leg, Decimal]


def defaulters() -> set[str]:
    return set(real_cases().values_list("defaulter", flat=True))


def other_defaulters(case: Case) -> set[str]:
    """The firms that were already in default on the day of this case (Reading 44)."""
    others = real_cases().filter(defaulted_on__lte=case.defaulted_on)
    return set(others.exclude(defaulter=case.defaulter_id).values_list("defaulter", flat=True))


def available_to(case: Case, contributions: Iterable[Contribution]) -> Resources:
    """What this case has taken from each account, plus all that it could still take.

    Money paid in after the case first drew on the fund is for later defaults, and an earlier
    defaulter's contribution is for that default.
    """
    held = ledger.held(case)
    posted = ledger.holdings(ledger.of_case(case, Movement.REALISATION))
    refills: Resources = {}
    corrected: Resources = {}
    if first := realisations(case).first():
        refills = ledger.holdings(Entry.objects.filter(_is_refill(case, first.at)))
        corrected = corrections_since(case, first.at)
    failed = other_defaulters(case)
    holdings = {paid_in(each.id): each.holder_id not in failed for each in contributions}
    holdings |= dict.fromkeys((DEDICATED, SSITG, FURTHER_DEDICATED), True)

    available = {}
    for holding, is_usable in holdings.items():
        taken = -posted.get(holding, ZERO)
        if not is_usable:
            available[holding] = taken
            continue
        # A correction counts in full, even where the money that it takes back has been used.
        correction = corrected.get(holding, ZERO)
        refill = max(ZERO, refills.get(holding, ZERO))
        unused = max(ZERO, held.get(holding, ZERO) - refill - correction)
        available[holding] = max(ZERO, unused + taken + correction)
    return available


def corrections_since(case: Case, since: datetime) -> Resources:
    """By how much the money that this realised case started from has been corrected.

    That includes what earlier defaults took or gave back when they were realised again.
    """
    first = realisations(case).earliest("number")
    earlier_cases = Realisation.objects.filter(number=1, at__lt=first.at).values("case")
    corrects_older_money = Q(transaction__corrects__isnull=False) & ~_is_refill(case, first.at)
    follows_a_correction = Q(
        transaction__movement=Movement.REALISATION,
        transaction__correction__isnull=False,
        transaction__case__in=earlier_cases,
    )
    later = Entry.objects.filter(transaction__recorded_at__gt=since)
    return ledger.holdings(later.filter(corrects_older_money | follows_a_correction))


def _is_refill(case: Case, first_realised_at: datetime) -> Q:
    """Entries of money that moved after the case first drew on the fund, and their corrections."""

    def moved_later(path: str) -> Q:
        def where(**lookups: object) -> Q:
            return Q(**{f"{path}__{lookup}": value for lookup, value in lookups.items()})

        return (
            where(recorded_at__gt=first_realised_at, value_on__gte=case.defaulted_on)
            & ~where(movement=Movement.REALISATION)
            & ~where(movement=Movement.PENALTY, case=case)
        )

    original = Q(transaction__corrects=None) & moved_later("transaction")
    correction = Q(transaction__corrects__isnull=False) & moved_later("transaction__corrects")
    return original | correction


def as_last_realised(case: Case, pending: Iterable[Correction]) -> Resources:
    """The money in the last realisation's file, as corrected since."""
    realisation = realisations(case).latest("number")
    if any(each.action == Correction.MIGRATED for each in pending):
        # Later realisations may have passed over such a correction.
        realisation = realisations(case).earliest("number")
    (file, outcome), since = realised(realisation.id), realisation.at
    penalties = ledger.of_case(case, Movement.PENALTY).filter(
        account=DEDICATED.account, transaction__corrects=None, transaction__recorded_at__gt=since
    )
    listed = amount(paid_penalties(file, outcome.conduct))
    stored = {paid_in(each.id): each.paid for each in file.contributions} | {
        DEDICATED: file.dedicated_amount + listed + ledger.total(penalties),
        SSITG: file.ssitg,
        FURTHER_DEDICATED: case.rules.further_dedicated - file.further_dedicated_used,
    }
    corrected = corrections_since(case, since)
    return {
        holding: max(ZERO, stored.get(holding, ZERO) + corrected.get(holding, ZERO))
        for holding in stored.keys() | corrected.keys()
    }


def floored(available: Resources, floor: Resources, file: rules.Case) -> Resources:
    """Available resources, floored at what was at risk in the last realisation.

    Without the floor, a later default that takes unevenly would change the shares in this one.
    """
    floor = dict(floor)
    for each in file.contributions:
        holding = paid_in(each.id)
        before = replace(each, paid=floor.get(holding, ZERO))
        floor[holding] = amount(at_risk(before, defaulted=each.id == file.defaulted))
    return {holding: max(figure, floor.get(holding, ZERO)) for holding, figure in available.items()}


def can_bear(case: Case, available: Resources, file: rules.Case) -> bool:
    """Whether this file's outcome takes no more than is available, or than was taken before."""
    wanted = postings.by_holding(postings.of_outcome(decide(file)))
    posted = postings.by_holding(ledger.posted(case))
    return all(
        -wanted.get(holding, ZERO) <= max(figure, -posted.get(holding, ZERO))
        for holding, figure in available.items()
    )
