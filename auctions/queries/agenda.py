"""A firm's auctions under way, for its first page. Each query here keeps its SQL."""

from collections import Counter
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet

from auctions.models import State
from auctions.queries import access, overview
from auctions.queries.held_bids import waiting_at
from auctions.queries.invitations import own_invitations_in
from core.db.precompiled import Precompiled
from participants.models import Person


@dataclass(frozen=True)
class Line(overview.Line):
    held_bids: int
    may_bid: bool

    @property
    def missing_units(self) -> int:
        """The units that the duty still needs, also before bidding opens."""
        return self.duty.missing_units if self.duty and self.auction.is_live else 0

    @property
    def is_open_bond(self) -> bool:
        """Whether the one screen for bonds takes it. That takes one-way bids only."""
        auction = self.auction
        is_one_way_bond = auction.format.sells_bonds and not auction.format.is_two_way
        return is_one_way_bond and auction.state == State.OPEN and self.may_bid


@dataclass(frozen=True)
class Agenda:
    """What ends first comes first. Among the duties, the first of `bonds` stands for them all."""

    duties: list[Line]
    bonds: list[Line]
    others: list[Line]


def agenda(viewer: Person) -> Agenda:
    """Duties and held bids are left out where the person is barred from the sight of bids."""
    firm_id = viewer.firm_id or ""
    if not (auctions := _current(viewer.id, firm_id)):
        return Agenda([], [], [])
    unbarred = {auction.id for auction in auctions if not auction.is_barred}
    invitations = own_invitations_in(unbarred, [firm_id])
    held = Counter(each.auction_id for each in waiting_at(firm_id) if each.auction_id in unbarred)
    groups = viewer.bidding_groups()
    may_bid = {each.group_id: bool(groups & {None, each.group_id}) for each in auctions}
    duties: list[Line] = []
    others: list[Line] = []
    for auction in auctions:
        own = invitations[auction.id, firm_id]
        line = Line(auction, own, held[auction.id], may_bid[auction.group_id])
        (duties if line.missing_units or line.held_bids else others).append(line)
    bonds = [line for line in duties if line.is_open_bond and not line.held_bids]
    if len(bonds) < 2:
        return Agenda(duties, [], others)
    return Agenda([line for line in duties if line not in bonds[1:]], bonds, others)


@Precompiled
def _current(person_id: UUID, firm_id: str) -> QuerySet[Any]:
    viewer = Person(id=person_id, firm_id=firm_id)
    is_barred = Exists(access.barred(viewer).filter(id=OuterRef("pk")))
    return overview.current(viewer).annotate(is_barred=is_barred).order_by("expires_at", "name")
