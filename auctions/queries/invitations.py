"""A firm's own places in auctions, and how far it may know their duties to be covered."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from uuid import UUID

from django.utils import timezone

from auctions.models import Auction, Bid, Invitation, State
from auctions.queries.coverage import units_by_holder, units_by_seat
from auctions.terms import Invitee
from participants.models import Firm
from rulebook.case import Capacity

TOLD_THE_MINIMUM = (Capacity.MANDATORY, Capacity.BIDDING_AGENT, Capacity.SELECTED)


@dataclass(frozen=True)
class InvitationCoverage:
    """`covered_units` counts only bids made by the firm, or toward its own duty."""

    invitation: Invitation
    minimum_units: int
    covered_units: int

    def __str__(self) -> str:
        return str(self.invitation)

    @property
    def capacity(self) -> Capacity:
        return Capacity(self.invitation.capacity)

    @property
    def code(self) -> str:
        return f"{self.capacity}:{self.invitation.appointer_id or ''}"

    @property
    def missing_units(self) -> int:
        return self.minimum_units - self.covered_units

    @property
    def binds(self) -> Firm | None:
        """The firm that must take the units, or None for the bidder's own."""
        seat = self.invitation
        return None if seat.bound_id == seat.firm_id else seat.appointer

    @property
    def effect(self) -> str:
        seat = self.invitation
        if seat.duty_holder_id is None or not (seat.appointer or self.minimum_units):
            duty = "no duty"
        else:
            duty = f"the duty of {seat.appointer}" if seat.appointer else "your firm's own duty"
        return f"The bid binds {self.binds or 'your firm'}, and counts toward {duty}."


def places(auction: Auction, firm_id: str) -> list[InvitationCoverage]:
    return places_in([auction.id], [firm_id])[auction.id, firm_id]


def places_in(
    auction_ids: Collection[UUID], firm_ids: Collection[str]
) -> dict[tuple[UUID, str], list[InvitationCoverage]]:
    """By auction and firm, in three queries however many are asked for."""
    seats = Invitation.objects.filter(auction__in=auction_ids)
    duties = seats.filter(minimum_units__gt=0).values_list("auction", "firm", "minimum_units")
    minimums = {(auction_id, firm): units for auction_id, firm, units in duties.order_by()}
    by_seat = units_by_seat(auction_ids)
    by_holder = {auction_id: units_by_holder(units) for auction_id, units in by_seat.items()}
    found = defaultdict(list)
    for seat in seats.filter(firm__in=firm_ids).select_related("appointer"):
        capacity, auction_id = Capacity(seat.capacity), seat.auction_id
        is_told = capacity in TOLD_THE_MINIMUM
        minimum = minimums.get((auction_id, seat.duty_holder_id or ""), 0) if is_told else 0
        if capacity == Capacity.MANDATORY:
            units = by_holder[auction_id][seat.firm_id]
        else:
            units = by_seat[auction_id].get(Invitee(seat.firm_id, capacity, seat.appointer_id), 0)
        found[auction_id, seat.firm_id].append(
            InvitationCoverage(seat, minimum, min(minimum, units))
        )
    return found


def revocable(auction: Auction, bids: Iterable[Bid]) -> list[Bid]:
    """Those of these bids that came before a change that prejudiced a party to them."""
    now = timezone.now()
    if auction.state != State.OPEN or auction.expires_at < now:
        return []
    changes = list(auction.versions.filter(revocable_until__gte=now))
    return [
        bid
        for bid in bids
        if not bid.is_void
        and any(bid.version < each.number and bid.parties & {*each.prejudiced} for each in changes)
    ]
