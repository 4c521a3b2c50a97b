"""How much of each account a case may use, given what other cases have done."""

from decimal import Decimal

from auctions.models import Case
from defaultfund import postings
from defaultfund.models import Contribution, Entry, Movement
from defaultfund.postings import DEDICATED, FURTHER_DEDICATED, SSITG, Leg, paid_in
from defaultfund.queries import ledger
from defaultfund.queries.stored import Decided, realisations
from rulebook.case import ZERO
from rulebook.editions import FURTHER_DEDICATED_AMOUNT
from rulebook.money import amount
from rulebook.slices import at_risk, paid_penalties

Means = dict[Leg, Decimal]


def defaulters() -> set[str]:
    return set(Case.objects.filter(is_drill=False).values_list("defaulter", flat=True))


def other_defaulters(case: Case) -> set[str]:
    """The firms that were already in default, in a case of their own, on the day of this one."""
    others = Case.objects.filter(is_drill=False, defaulted_on__lte=case.defaulted_on)
    return set(others.exclude(defaulter=case.defaulter_id).values_list("defaulter", flat=True))


def left_for(case: Case, contributions: list[Contribution]) -> Means:
    """What this case has taken from each account, and all that it could still take.

    Money that refills the fund after the case first drew on it is for later defaults, and another
    defaulter's contribution is for that default.
    """
    held, fresh = ledger.held(), _refills(case)
    own = ledger.pots(ledger.of_case(case, Movement.REALISATION))
    failed = other_defaulters(case)
    for each in contributions:
        if each.holder_id in failed:
            held.pop(paid_in(each.id), None)
    return {
        pot: max(ZERO, held.get(pot, ZERO) - fresh.get(pot, ZERO)) - own.get(pot, ZERO)
        for pot in (DEDICATED, SSITG, FURTHER_DEDICATED, *(paid_in(c.id) for c in contributions))
    }


def _refills(case: Case) -> Means:
    """What has come in since the case's first realisation, and has not been paid out again."""
    first = realisations(case).first()
    if first is None:
        return {}
    later = (
        Entry.objects.filter(
            transaction__recorded_at__gt=first.at, transaction__value_on__gte=case.defaulted_on
        )
        .exclude(transaction__movement=Movement.REALISATION)
        .exclude(transaction__case=case, transaction__movement=Movement.PENALTY)
    )
    return {pot: max(ZERO, change) for pot, change in ledger.pots(later).items()}


def as_before(left: Means, last: Decided) -> Means:
    """The same, but no less than was at risk when the case was last realised.

    So a later default, which takes unevenly, does not share this one's loss out anew.
    """
    file = last.file
    before = {
        DEDICATED: file.dedicated_amount + amount(paid_penalties(file, last.outcome.conduct)),
        SSITG: file.ssitg,
        FURTHER_DEDICATED: FURTHER_DEDICATED_AMOUNT - file.further_dedicated_used,
    }
    for each in file.contributions:
        before[paid_in(each.id)] = amount(at_risk(each, defaulted=each.id == file.defaulted))
    return {pot: max(figure, before.get(pot, ZERO)) for pot, figure in left.items()}


def can_bear(left: Means, decided: Decided) -> bool:
    changes = postings.by_pot(postings.of_outcome(decided.outcome))
    return all(figure + changes.get(pot, ZERO) >= 0 for pot, figure in left.items())
