"""What a realisation stored, in the rulebook's terms."""

import json
from functools import lru_cache
from typing import NamedTuple
from uuid import UUID

from django.db.models import QuerySet

from auctions.models import Case
from defaultfund import postings
from defaultfund.models import CaseFund, Realisation
from rulebook import case as rules
from rulebook.casefile import read_case
from rulebook.outcome import Outcome, decide


class Decided(NamedTuple):
    file: rules.Case
    outcome: Outcome


def fund_of(case: Case) -> CaseFund:
    return CaseFund.objects.filter(case=case).first() or CaseFund(case=case)


def realisations(case: Case) -> QuerySet[Realisation]:
    return case.realisations.defer("file", "outcome")


def last_realised(case: Case) -> Decided | None:
    last = realisations(case).last()
    return realised(last.id) if last else None


@lru_cache(maxsize=8)
def realised(realisation_id: UUID) -> Decided:
    """A realisation never changes, and every Member opens its statement in the same minute."""
    stored = Realisation.objects.values_list("file", flat=True).get(id=realisation_id)
    file = read_case(json.dumps(stored).encode())
    return Decided(file, decide(file))


def unposted(case: Case, decided: Decided) -> postings.Postings:
    """What realising now would post: the difference from the last realisation."""
    last = last_realised(case)
    before = postings.of_outcome(last.outcome) if last else {}
    return postings.difference(postings.of_outcome(decided.outcome), before)
