"""What a realisation stored, in the rulebook's terms."""

import json
from functools import lru_cache
from typing import NamedTuple
from uuid import UUID

from django.db.models import QuerySet

from auctions.models import Case
from defaultfund import postings
from defaultfund.models import CaseFund, Correction, OutdatedRealisation, Realisation
from defaultfund.queries import ledger
from rulebook import case as rules
from rulebook.casefile import read_case, read_outcome
from rulebook.outcome import Outcome


class Decided(NamedTuple):
    file: rules.Case
    outcome: Outcome


def real_cases() -> QuerySet[Case]:
    """The defaults that count for the fund."""
    return Case.objects.filter(is_drill=False, annulled_at=None)


def fund_of(case: Case) -> CaseFund:
    return CaseFund.objects.filter(case=case).first() or CaseFund(case=case)


def realisations(case: Case) -> QuerySet[Realisation]:
    return case.realisations.defer("file", "outcome")


def last_realised(case: Case) -> Decided | None:
    last = realisations(case).last()
    return realised(last.id) if last else None


@lru_cache(maxsize=8)
def realised(realisation_id: UUID) -> Decided:
    """A realisation's file and outcome. Cached, since all Members read it in the same minute."""
    file, outcome = Realisation.objects.values_list("file", "outcome").get(id=realisation_id)
    return Decided(read_case(json.dumps(file).encode()), read_outcome(outcome))


def pending_corrections(case: Case) -> list[Correction]:
    """The corrections that call for a new realisation, latest first."""
    last = realisations(case).order_by("-number").values("id")[:1]
    return list(Correction.objects.filter(outdated__realisation__in=last))


def cases_to_realise_again() -> QuerySet[Case]:
    """Earliest first, since a later default starts from what an earlier one left."""
    last = Realisation.objects.order_by("case_id", "-number").distinct("case_id").values("id")
    outdated = OutdatedRealisation.objects.filter(realisation__in=last).values("realisation__case")
    return Case.objects.filter(id__in=outdated).select_related("defaulter").order_by("opened_at")


def unposted(case: Case, decided: Decided) -> postings.Postings:
    """What realising now would post. A drill has no ledger, so its last outcome stands in."""
    if case.is_drill:
        last = last_realised(case)
        posted = postings.of_outcome(last.outcome) if last else {}
    else:
        posted = ledger.posted(case)
    return postings.difference(postings.of_outcome(decided.outcome), posted)
