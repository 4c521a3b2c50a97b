"""A firm's own invitations to auctions, and how far it may know their duties to be covered."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone

from auctions.models import Auction, Bid, Invitation, State
from auctions.queries.coverage import units_by_holder, units_by_invitee
from auctions.queries.versions import revocable_until
from auctions.terms import Invitee
from core.db.precompiled import Precompiled
from participants.models import Firm
from rulebook.case import Capacity

TOLD_THE_MINIMUM = (Capacity.MANDATORY, Capacity.BIDDING_AGENT, Capacity.SELECTED)


@dataclass(frozen=True)
class InvitationCoverage:
    """`covered_units` counts only bids made by the firm, or toward its own duty.

    An agent is told its appointer's minimum, and a client is not (Reading 53).
    """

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
        invitation = self.invitation
        return None if invitation.bound_id == invitation.firm_id else invitation.appointer

    @property
    def bound(self) -> Firm:
        return self.binds or self.invitation.firm

    @property
    def effect(self) -> str:
        invitation = self.invitation
        if invitation.duty_holder_id is None or not (invitation.appointer or self.minimum_units):
            duty = "no duty"
        else:
            duty = (
                f"the duty of {invitation.appointer}"
                if invitation.appointer
                else "your firm's own duty"
            )
        return f"The bid binds {self.binds or 'your firm'}, and counts toward {duty}."


def own_invitations(auction: Auction, firm_id: str) -> list[InvitationCoverage]:
    return own_invitations_in([auction.id], [firm_id])[auction.id, firm_id]


def own_invitations_in(
    auction_ids: Collection[UUID], firm_ids: Collection[str]
) -> dict[tuple[UUID, str], list[InvitationCoverage]]:
    """By auction and firm, in two queries however many are asked for."""
    only_firm = next(iter(firm_ids)) if len(firm_ids) == 1 else None
    by_invitee = units_by_invitee(auction_ids, party=only_firm)
    by_holder = {auction_id: units_by_holder(units) for auction_id, units in by_invitee.items()}
    found = defaultdict(list)
    for invitation in _invitations(frozenset(auction_ids), frozenset(firm_ids)):
        capacity, auction_id = Capacity(invitation.capacity), invitation.auction_id
        is_told = capacity in TOLD_THE_MINIMUM
        minimum = (invitation.holders_minimum or 0) if is_told else 0
        if capacity == Capacity.MANDATORY:
            units = by_holder[auction_id][invitation.firm_id]
        else:
            units = by_invitee[auction_id].get(
                Invitee(invitation.firm_id, capacity, invitation.appointer_id), 0
            )
        found[auction_id, invitation.firm_id].append(
            InvitationCoverage(invitation, minimum, min(minimum, units))
        )
    return found


@Precompiled
def _invitations(auction_ids: frozenset[UUID], firm_ids: frozenset[str]) -> QuerySet[Any]:
    """Each with the minimum of its appointer or, if it has none, its own."""
    duties = Invitation.objects.filter(
        auction=OuterRef("auction"),
        firm=Coalesce(OuterRef("appointer"), OuterRef("firm")),
        minimum_units__gt=0,
    )
    found = Invitation.objects.filter(auction__in=auction_ids, firm__in=firm_ids)
    minimum = Subquery(duties.order_by().values("minimum_units"))
    return found.select_related("firm", "appointer").annotate(holders_minimum=minimum)


def revocable(auction: Auction, bids: Iterable[Bid]) -> list[Bid]:
    """Those of these bids that came before a change that prejudiced a party to them."""
    now = timezone.now()
    if auction.state != State.OPEN or auction.version == 1:
        return []
    prejudicial = auction.versions.exclude(revocable_until=None)
    changes = [each for each in prejudicial if (revocable_until(auction, each) or now) > now]
    return [
        bid
        for bid in bids
        if not bid.is_void
        and any(bid.version < each.number and bid.parties & {*each.prejudiced} for each in changes)
    ]
