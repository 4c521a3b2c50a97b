"""How far the fund has got with a case. For staff."""

from dataclasses import dataclass
from decimal import Decimal

from auctions.models import Auction, Case
from core.refusals import Refused
from defaultfund import postings
from defaultfund.models import Correction
from defaultfund.queries.case_file import standing_outcome
from defaultfund.queries.client_statements import unissued
from defaultfund.queries.stored import Decided, pending_corrections, realisations, unposted
from defaultfund.queries.waterfall import Waterfall
from rulebook.case import ZERO


@dataclass(frozen=True, kw_only=True)
class Progress:
    result: Decided
    waterfall: Waterfall
    changes: postings.Postings
    corrections: list[Correction]  # that call for a new realisation
    unissued_statements: int  # to clients
    times_realised: int
    undecided_auctions: int

    @property
    def is_realised(self) -> bool:
        is_outdated = self.changes or self.corrections or self.unissued_statements
        return bool(self.times_realised) and not is_outdated

    @property
    def to_post(self) -> Decimal:
        """What realising now would move between accounts."""
        return sum((max(ZERO, each) for each in postings.by_holding(self.changes).values()), ZERO)


@dataclass(frozen=True)
class NoOutcome:
    obstacle: str


def progress(case: Case) -> Progress | NoOutcome:
    try:
        result = standing_outcome(case)
    except Refused as refusal:
        return NoOutcome(refusal.message)
    return Progress(
        result=result,
        waterfall=Waterfall(result),
        changes=unposted(case, result),
        corrections=pending_corrections(case),
        unissued_statements=len(unissued(case, result.file)),
        times_realised=realisations(case).count(),
        undecided_auctions=case.auctions.filter(state__in=Auction.UNDECIDED).count(),
    )
