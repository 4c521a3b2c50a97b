"""A drill's report: the whole for staff, and for each firm its own part."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, TypeVar
from uuid import UUID

from django.db.models import Count, Exists, OuterRef, QuerySet
from django.shortcuts import get_object_or_404

from auctions.models import Auction, State
from auctions.queries.access import barred
from core.web.pages import require_staff
from defaultfund.queries.progress import Progress, progress
from defaultfund.queries.statements import totals
from defaultfund.queries.stored import last_realised
from defaultfund.queries.waterfall import Waterfall
from drills.bidders import Temperament
from drills.models import Drill, Move
from drills.queries import access
from drills.queries.participation import Participation, Tally, participations_in
from participants.models import Firm, Person
from porting.queries import progress as porting_progress
from porting.queries.access import periods
from rulebook.conduct import BidClass

Key = TypeVar("Key")


class Earlier(NamedTuple):
    drill: Drill
    tally: Tally


class Attendance(NamedTuple):
    firm: Firm
    tally: Tally
    reasons: list[str]  # for calling it


@dataclass(frozen=True, kw_only=True)
class Coverage:
    auction: Auction
    invited: int
    short: int
    minimum_units: int
    covered_units: int
    units_sold: int | None  # once the auction is accepted


class ClassCount(NamedTuple):
    bid_class: BidClass
    real: int
    simulated: int


@dataclass(frozen=True, kw_only=True)
class Report:
    """`participations` and `tally` leave the simulated firms out."""

    drill: Drill
    participations: list[Participation]
    tally: Tally
    earlier: Earlier | None
    attendance: list[Attendance]
    coverage: list[Coverage]
    classes: list[ClassCount]
    waterfall: Waterfall | None
    porting: porting_progress.Progress | None
    client_accounts: int
    moves: dict[Temperament, Counter[str]]  # by answer

    @property
    def title(self) -> str:
        return self.drill.case.marked(f"Report on {self.drill.name}")

    @property
    def calls(self) -> list[Attendance]:
        return [each for each in self.attendance if each.reasons]


@dataclass(frozen=True, kw_only=True)
class Part:
    drill: Drill
    firm: Firm
    participations: list[Participation]
    tally: Tally
    earlier: Earlier | None
    lessons: list[str]
    charged: Decimal | None  # once the fund is realised, if the firm provides a contribution

    @property
    def title(self) -> str:
        return self.drill.case.marked(f"How {self.firm} did")


def report(viewer: Person, case_id: UUID) -> Report:
    require_staff(viewer)
    drill = get_object_or_404(access.drills(viewer), case=case_id)
    with_simulated = participations_in(access.auctions(viewer, drill))
    participations, state = _real(with_simulated), progress(drill.case)
    earlier = None
    if last := _before(viewer, drill).first():
        earlier = Earlier(last, Tally.of(_real(participations_in(access.auctions(viewer, last)))))
    by_firm = sorted(
        _grouped(participations, lambda entry: entry.firm).items(), key=lambda row: row[0].id
    )
    period = periods(viewer).filter(case=case_id).first()
    return Report(
        drill=drill,
        participations=participations,
        tally=Tally.of(participations),
        earlier=earlier,
        attendance=[Attendance(firm, Tally.of(own), _reasons(own)) for firm, own in by_firm],
        coverage=[
            _coverage(*each) for each in _grouped(with_simulated, lambda it: it.auction).items()
        ],
        classes=_classes(with_simulated),
        waterfall=state.waterfall if isinstance(state, Progress) else None,
        porting=porting_progress.Progress(period) if period else None,
        client_accounts=drill.case.client_accounts.count(),
        moves=_moves(drill),
    )


def part(viewer: Person, case_id: UUID, firm_id: str) -> Part:
    drill = get_object_or_404(access.drills(viewer), case=case_id)
    firm = get_object_or_404(access.firms_with_a_part(viewer, drill), id=firm_id)
    participations, earlier = _own_participations(viewer, drill, firm), None
    if last := _before(viewer, drill).filter(case__auctions__invitations__firm=firm).first():
        earlier = Earlier(last, Tally.of(_own_participations(viewer, last, firm)))
    realised = last_realised(drill.case)
    total = totals(realised).get(firm.id) if realised else None
    return Part(
        drill=drill,
        firm=firm,
        participations=participations,
        tally=Tally.of(participations),
        earlier=earlier,
        lessons=_reasons(participations),
        charged=total.charged if total else None,
    )


def _own_participations(viewer: Person, drill: Drill, firm: Firm) -> list[Participation]:
    """Only from auctions whose own page would show this person the firm's bids."""
    auctions = access.auctions(viewer, drill).exclude(id__in=barred(viewer))
    return [entry for entry in participations_in(auctions) if entry.firm == firm]


def _before(viewer: Person, drill: Drill) -> QuerySet[Drill]:
    """Earlier finished drills, the latest first. A practice is compared only with practices."""
    decided = Auction.objects.filter(case=OuterRef("case"), state__in=Auction.DECIDED)
    return access.drills(viewer).filter(
        Exists(decided),
        case__is_practice=drill.case.is_practice,
        case__closed_on__isnull=False,
        case__opened_at__lt=drill.case.opened_at,
    )


def _real(participations: Iterable[Participation]) -> list[Participation]:
    return [entry for entry in participations if not entry.firm.is_simulated]


def _grouped(
    participations: Iterable[Participation], key: Callable[[Participation], Key]
) -> dict[Key, list[Participation]]:
    found = defaultdict(list)
    for entry in participations:
        found[key(entry)].append(entry)
    return found


def _reasons(participations: Collection[Participation]) -> list[str]:
    """What went wrong for one firm, each fault once."""
    faults = Counter(fault for entry in participations for fault in _faults(entry))
    if len(participations) == 1:
        return [f"{fault}." for fault in faults]
    return [f"{fault} ({count} of {len(participations)})." for fault, count in faults.items()]


def _faults(entry: Participation) -> Iterator[str]:
    if entry.read_after is None and entry.connected_after is None and entry.bid_after is None:
        yield "Did not open the invitation"
    if entry.auction.state == State.PUBLISHED:
        return
    if entry.is_short:
        yield "Bid for too few units" if entry.covered_units else "Made no valid bid"
    if entry.bid_class == BidClass.INSUFFICIENT:
        yield "Bid an insufficient price"


def _coverage(auction: Auction, participations: Collection[Participation]) -> Coverage:
    return Coverage(
        auction=auction,
        invited=len(participations),
        short=sum(entry.is_short for entry in participations),
        minimum_units=sum(entry.minimum_units for entry in participations),
        covered_units=sum(entry.covered_units for entry in participations),
        units_sold=sum(entry.units_won for entry in participations) if auction.is_decided else None,
    )


def _classes(participations: Iterable[Participation]) -> list[ClassCount]:
    counts = Counter((entry.bid_class, entry.firm.is_simulated) for entry in participations)
    found = (ClassCount(each, counts[each, False], counts[each, True]) for each in BidClass)
    return [each for each in found if each.real or each.simulated]


def _moves(drill: Drill) -> dict[Temperament, Counter[str]]:
    moves = Move.objects.filter(auction__case=drill.case_id).order_by()
    found = {temperament: Counter[str]() for temperament in Temperament}
    for temperament, answer, count in moves.values_list("temperament", "answer").annotate(
        Count("id")
    ):
        found[Temperament(temperament)][answer] = count
    return {temperament: answers for temperament, answers in found.items() if answers}
