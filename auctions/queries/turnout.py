"""How far the duties in each auction are met, for staff. Nothing here tells a price."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from auctions.models import Auction, Invitation, State
from auctions.queries.coverage import units_by_holder, units_by_invitee
from auctions.queries.overview import NEXT_STEPS
from core.db.precompiled import Precompiled

# What staff must watch or act on comes first.
ORDER = [State.OPEN, State.CLOSED, State.PUBLISHED, State.DRAFT, State.ACCEPTED, State.SETTLED]


@dataclass(frozen=True, kw_only=True)
class Turnout:
    auction: Auction
    duties: int
    short: list[str]  # the Members that are below their minimum
    units_bid: int


@dataclass(frozen=True)
class Line:
    """One auction, or all the bonds auctions of a case that share a state and a deadline."""

    turnouts: list[Turnout]

    @property
    def auction(self) -> Auction:
        return self.turnouts[0].auction

    @property
    def name(self) -> str:
        if len(self.turnouts) == 1:
            return str(self.auction)
        return self.auction.case.marked(f"Bonds, {len(self.turnouts)} ISINs")

    @property
    def url(self) -> str:
        return (self.auction if len(self.turnouts) == 1 else self.auction.case).get_absolute_url()

    @property
    def duties(self) -> int:
        return sum(each.duties for each in self.turnouts)

    @property
    def duties_met(self) -> int:
        return self.duties - sum(len(each.short) for each in self.turnouts)

    @property
    def units_bid(self) -> int:
        return sum(each.units_bid for each in self.turnouts)

    @property
    def units(self) -> int:
        return sum(each.auction.units for each in self.turnouts)

    @property
    def undersubscribed(self) -> int:
        """How many of its auctions have fewer units bid than on sale."""
        return sum(each.units_bid < each.auction.units for each in self.turnouts)


def turnouts(auctions: Collection[Auction]) -> list[Turnout]:
    ids = frozenset(auction.id for auction in auctions)
    units = units_by_invitee(ids)
    duties = defaultdict(list)
    for auction_id, firm_id, minimum in _duties(ids):
        duties[auction_id].append((firm_id, minimum))
    found = []
    for auction in auctions:
        covered = units_by_holder(units[auction.id])
        found.append(
            Turnout(
                auction=auction,
                duties=len(duties[auction.id]),
                short=[firm for firm, minimum in duties[auction.id] if covered[firm] < minimum],
                units_bid=covered.total(),
            )
        )
    return found


@Precompiled
def _duties(auction_ids: frozenset[UUID]) -> QuerySet[Invitation, Any]:
    duties = Invitation.objects.filter(auction__in=auction_ids, minimum_units__gt=0).order_by()
    return duties.values_list("auction", "firm", "minimum_units")


def lines(found: Iterable[Turnout]) -> list[Line]:
    together: dict[object, list[Turnout]] = defaultdict(list)
    for each in found:
        auction = each.auction
        bonds = auction.case_id, auction.state, auction.expires_at
        together[bonds if auction.format.sells_bonds else auction.id].append(each)
    return sorted(
        map(Line, together.values()),
        key=lambda line: (ORDER.index(State(line.auction.state)), line.auction.expires_at),
    )


def next_deadline(auctions: Iterable[Auction]) -> tuple[datetime, str, Auction] | None:
    """The earliest step that is still to be taken, other than publishing a draft."""
    steps = []
    for auction in auctions:
        if auction.state != State.DRAFT and (step := NEXT_STEPS.get(State(auction.state))):
            steps.append((getattr(auction, step[1]), step[0], auction))
    return min(steps, key=lambda step: step[0], default=None)
