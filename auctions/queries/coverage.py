"""Who is connected, who has bid and who is below minimum. Nothing here reveals a price."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import Count, F, Max, Q, QuerySet, Sum
from django.utils import timezone

from auctions.models import Auction, Bid, Exclusion, Invitation
from auctions.queries.duties import duties_in
from auctions.terms import Invitee
from core.db.precompiled import Precompiled
from participants.models import Firm, NoticeRead
from rulebook.bidding import duty_holder
from rulebook.case import Capacity


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """One invited firm, as staff watch it."""

    firm: Firm
    roles: list[str]
    minimum_units: int
    covered_units: int
    bids: int
    has_read: bool
    has_connected: bool
    is_connected: bool
    exclusions: list[Exclusion]

    @property
    def is_short(self) -> bool:
        return self.covered_units < self.minimum_units


def units_by_invitee(
    auction_ids: Collection[UUID], *, party: str | None = None
) -> dict[UUID, dict[Invitee, int]]:
    """The units of the valid bids of each invitee, or only of those made by or for one firm."""
    rows = _valid_units(frozenset(auction_ids), party)
    found: dict[UUID, dict[Invitee, int]] = {auction_id: {} for auction_id in auction_ids}
    for auction_id, firm, capacity, appointer, units in rows:
        found[auction_id][Invitee(firm, Capacity(capacity), appointer)] = units
    return found


@Precompiled
def _valid_units(auction_ids: frozenset[UUID], party: str | None) -> QuerySet[Bid, Any]:
    within_spread = Q(price__isnull=False) | Q(ask__lte=F("bid") + F("auction__max_spread"))
    stands = Q(auction__final_spread_applies=False) | within_spread
    valid = Bid.objects.filter(stands, auction__in=auction_ids, voiding=None).order_by()
    if party:
        valid = valid.filter(Q(firm=party) | Q(appointer=party))
    return valid.values_list("auction", "firm", "capacity", "appointer").annotate(Sum("units"))


def units_by_holder(by_invitee: dict[Invitee, int]) -> Counter[str | None]:
    """Units added up by the Member toward whose duty they count."""
    found: Counter[str | None] = Counter()
    for each, units in by_invitee.items():
        holder = duty_holder(capacity=each.capacity, firm=each.firm, appointer=each.appointer)
        found[holder] += units
    return found


def short_of_duty(auction: Auction) -> list[str]:
    covered = units_by_holder(units_by_invitee([auction.id])[auction.id])
    return [firm for firm, minimum in duties_in(auction).items() if covered[firm] < minimum]


def coverage(auction: Auction) -> list[Coverage]:
    """Every invited firm, those that need a call first."""
    covered = units_by_holder(units_by_invitee([auction.id])[auction.id])
    bids = dict(
        auction.bids.filter(voiding=None).order_by().values_list("firm").annotate(count=Count("*"))
    )
    present_until = dict(auction.presences.values_list("firm").annotate(Max("until")))
    reads = NoticeRead.objects.filter(notice__about=auction.chain, notice__kind="auction.published")
    readers = set(reads.values_list("notice__firm", flat=True))
    invitations: dict[Firm, list[Invitation]] = {}
    for invitation in auction.invitations.select_related("firm", "appointer"):
        invitations.setdefault(invitation.firm, []).append(invitation)
    exclusions = list(auction.exclusions.filter(until=None))
    now, rows = timezone.now(), []
    for firm, held in invitations.items():
        minimum = sum(invitation.minimum_units for invitation in held)
        rows.append(
            Coverage(
                firm=firm,
                roles=[str(invitation) for invitation in held],
                minimum_units=minimum,
                covered_units=min(minimum, covered[firm.id]),
                bids=bids.get(firm.id, 0),
                has_read=firm.id in readers,
                has_connected=firm.id in present_until,
                is_connected=present_until.get(firm.id, now) > now,
                exclusions=[each for each in exclusions if each.firm_id == firm.id],
            )
        )
    return sorted(rows, key=lambda row: not row.is_short)
