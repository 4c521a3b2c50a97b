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
from drills.queries.participation import Tally, Turn, turns_in
from participants.models import Firm, Person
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
class Cover:
    auction: Auction
    invited: int
    short: int
    minimum_units: int
    covered_units: int
    units_sold: int | None  # once the auction is accepted


class Classed(NamedTuple):
    bid_class: BidClass
    real: int
    simulated: int


@dataclass(frozen=True, kw_only=True)
class Report:
    """`turns` and `tally` leave the simulated firms out."""

    drill: Drill
    turns: list[Turn]
    tally: Tally
    earlier: Earlier | None
    attendance: list[Attendance]
    coverage: list[Cover]
    classes: list[Classed]
    waterfall: Waterfall | None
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
    turns: list[Turn]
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
    everyones = turns_in(access.auctions(viewer, drill))
    turns, state = _real(everyones), progress(drill.case)
    earlier = None
    if last := _before(viewer, drill).first():
        earlier = Earlier(last, Tally.of(_real(turns_in(access.auctions(viewer, last)))))
    by_firm = sorted(_grouped(turns, lambda turn: turn.firm).items(), key=lambda row: row[0].id)
    return Report(
        drill=drill,
        turns=turns,
        tally=Tally.of(turns),
        earlier=earlier,
        attendance=[Attendance(firm, Tally.of(own), _reasons(own)) for firm, own in by_firm],
        coverage=[_cover(*each) for each in _grouped(everyones, lambda it: it.auction).items()],
        classes=_classes(everyones),
        waterfall=state.waterfall if isinstance(state, Progress) else None,
        moves=_moves(drill),
    )


def part(viewer: Person, case_id: UUID, firm_id: str) -> Part:
    drill = get_object_or_404(access.drills(viewer), case=case_id)
    firm = get_object_or_404(access.firms_with_a_part(viewer, drill), id=firm_id)
    turns, earlier = _own_turns(viewer, drill, firm), None
    if last := _before(viewer, drill).filter(case__auctions__invitations__firm=firm).first():
        earlier = Earlier(last, Tally.of(_own_turns(viewer, last, firm)))
    realised = last_realised(drill.case)
    total = totals(realised).get(firm.id) if realised else None
    return Part(
        drill=drill,
        firm=firm,
        turns=turns,
        tally=Tally.of(turns),
        earlier=earlier,
        lessons=_reasons(turns),
        charged=total.charged if total else None,
    )


def _own_turns(viewer: Person, drill: Drill, firm: Firm) -> list[Turn]:
    """Only from auctions whose own page would show this person the firm's bids."""
    auctions = access.auctions(viewer, drill).exclude(id__in=barred(viewer))
    return [turn for turn in turns_in(auctions) if turn.firm == firm]


def _before(viewer: Person, drill: Drill) -> QuerySet[Drill]:
    """Finished ones of the same sort, the latest first: a practice is no match for a drill."""
    decided = Auction.objects.filter(case=OuterRef("case"), state__in=Auction.DECIDED)
    return access.drills(viewer).filter(
        Exists(decided),
        case__is_practice=drill.case.is_practice,
        case__closed_on__isnull=False,
        case__opened_at__lt=drill.case.opened_at,
    )


def _real(turns: Iterable[Turn]) -> list[Turn]:
    return [turn for turn in turns if not turn.firm.is_simulated]


def _grouped(turns: Iterable[Turn], key: Callable[[Turn], Key]) -> dict[Key, list[Turn]]:
    found = defaultdict(list)
    for turn in turns:
        found[key(turn)].append(turn)
    return found


def _reasons(turns: Collection[Turn]) -> list[str]:
    """What went wrong for one firm, each fault once."""
    faults = Counter(fault for turn in turns for fault in _faults(turn))
    if len(turns) == 1:
        return [f"{fault}." for fault in faults]
    return [f"{fault} ({count} of {len(turns)})." for fault, count in faults.items()]


def _faults(turn: Turn) -> Iterator[str]:
    if turn.read_after is None and turn.connected_after is None and turn.bid_after is None:
        yield "Did not open the invitation"
    if turn.auction.state == State.PUBLISHED:
        return
    if turn.is_short:
        yield "Bid for too few units" if turn.covered_units else "Made no valid bid"
    if turn.bid_class == BidClass.INSUFFICIENT:
        yield "Bid an insufficient price"


def _cover(auction: Auction, turns: Collection[Turn]) -> Cover:
    return Cover(
        auction=auction,
        invited=len(turns),
        short=sum(turn.is_short for turn in turns),
        minimum_units=sum(turn.minimum_units for turn in turns),
        covered_units=sum(turn.covered_units for turn in turns),
        units_sold=sum(turn.units_won for turn in turns) if auction.is_decided else None,
    )


def _classes(turns: Iterable[Turn]) -> list[Classed]:
    counts = Counter((turn.bid_class, turn.firm.is_simulated) for turn in turns)
    found = (Classed(each, counts[each, False], counts[each, True]) for each in BidClass)
    return [each for each in found if each.real or each.simulated]


def _moves(drill: Drill) -> dict[Temperament, Counter[str]]:
    moves = Move.objects.filter(auction__case=drill.case_id).order_by()
    found = {temperament: Counter[str]() for temperament in Temperament}
    for temperament, answer, count in moves.values_list("temperament", "answer").annotate(
        Count("id")
    ):
        found[Temperament(temperament)][answer] = count
    return {temperament: answers for temperament, answers in found.items() if answers}
