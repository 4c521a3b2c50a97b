"""What each firm did with each invitation in a drill. It holds no price."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import median_low
from typing import Any, Self
from uuid import UUID

from django.db.models import F, Min, QuerySet

from auctions.models import Auction, Award, Bid, Invitation, Presence, State
from auctions.queries.coverage import units_by_holder, units_by_invitee
from auctions.queries.rulebook_inputs import rulebook_auctions
from participants.models import Firm, Notice
from rulebook.conduct import BidClass, classes

AuctionAndFirm = tuple[UUID, str]


@dataclass(frozen=True, kw_only=True)
class Participation:
    """One firm in one auction.

    Reading is timed from the invitation, and the rest from when the firm could first bid.
    """

    auction: Auction
    firm: Firm
    length: timedelta
    read_after: timedelta | None
    connected_after: timedelta | None
    bid_after: timedelta | None
    minimum_units: int
    offered_units: int  # by valid bids that count toward its duty
    units_won: int  # by bids that it made
    bid_class: BidClass | None

    @property
    def covered_units(self) -> int:
        return min(self.minimum_units, self.offered_units)

    @property
    def is_short(self) -> bool:
        return self.covered_units < self.minimum_units


@dataclass(frozen=True)
class Step:
    """How many invitations got this far, and the median time that it took."""

    count: int
    median: timedelta | None

    @classmethod
    def of(cls, delays: Iterable[timedelta | None]) -> Self:
        known = [delay for delay in delays if delay is not None]
        return cls(len(known), median_low(known) if known else None)


@dataclass(frozen=True, kw_only=True)
class Tally:
    invitations: int
    read: Step
    connected: Step
    bid: Step
    duties: int
    duties_met: int

    @classmethod
    def of(cls, participations: Collection[Participation]) -> Self:
        bound = [entry for entry in participations if entry.minimum_units]
        return cls(
            invitations=len(participations),
            read=Step.of(entry.read_after for entry in participations),
            connected=Step.of(entry.connected_after for entry in participations),
            bid=Step.of(entry.bid_after for entry in participations),
            duties=len(bound),
            duties_met=sum(not entry.is_short for entry in bound),
        )


def participations_in(auctions: QuerySet[Auction]) -> list[Participation]:
    """Every firm's, so the caller must filter them. What came after expiry does not count."""
    played = auctions.exclude(state__in=[State.DRAFT, State.CANCELLED]).order_by("name", "id")
    by_id = {auction.id: auction for auction in played}
    invitations = Invitation.objects.filter(auction__in=by_id).select_related("firm")
    firms, minimums = {}, Counter[AuctionAndFirm]()
    for invitation in invitations:
        firms[invitation.firm_id] = invitation.firm
        minimums[invitation.auction_id, invitation.firm_id] += invitation.minimum_units
    invited, read = _invitations(by_id.values())
    present = Presence.objects.filter(auction__in=by_id, since__lte=F("auction__expires_at"))
    connected = _earliest(present, "since")
    bid = _earliest(Bid.objects.filter(auction__in=by_id, voiding=None), "received_at")
    offered = {key: units_by_holder(each) for key, each in units_by_invitee(by_id).items()}
    decided = rulebook_auctions(auction for auction in by_id.values() if auction.is_decided)
    verdicts = {
        UUID(each.id): classes(each, rules=by_id[UUID(each.id)].case.rules) for each in decided
    }
    won = Counter[AuctionAndFirm]()
    awards = Award.objects.filter(bid__auction__in=by_id)
    for auction_id, firm_id, units in awards.values_list("bid__auction", "bid__firm", "units"):
        won[auction_id, firm_id] += units

    def participation(key: AuctionAndFirm) -> Participation:
        auction_id, firm_id = key
        auction, firm = by_id[auction_id], firms[firm_id]
        sent_at = invited.get(key, auction.commences_at)
        opened_at = max(sent_at, auction.commences_at)
        read_at = read.get(key)
        if read_at and read_at > auction.expires_at:
            read_at = None
        return Participation(
            auction=auction,
            firm=firm,
            length=auction.expires_at - opened_at,
            read_after=_after(sent_at, read_at),
            connected_after=_after(opened_at, connected.get(key)),
            bid_after=_after(opened_at, bid.get(key)),
            minimum_units=minimums[key],
            offered_units=offered[auction.id][firm.id],
            units_won=won[key],
            bid_class=verdicts.get(auction.id, {}).get(firm.id),
        )

    return sorted(map(participation, minimums), key=lambda it: (it.auction.name, it.firm.id))


def _invitations(
    auctions: Iterable[Auction],
) -> tuple[dict[AuctionAndFirm, datetime], dict[AuctionAndFirm, datetime | None]]:
    """When each was sent, and when anyone at the firm first opened it."""
    ids = {auction.chain: auction.id for auction in auctions}
    notices = Notice.objects.filter(about__in=ids, kind="auction.published").order_by()
    rows = notices.values_list("about", "firm").annotate(Min("sent_at"), Min("reads__at"))
    return (
        {(ids[chain], firm_id): sent_at for chain, firm_id, sent_at, _ in rows},
        {(ids[chain], firm_id): read_at for chain, firm_id, _, read_at in rows},
    )


def _earliest(rows: QuerySet[Any], field: str) -> dict[AuctionAndFirm, datetime]:
    found = rows.order_by().values_list("auction", "firm").annotate(first=Min(field))
    return {(auction_id, firm_id): at for auction_id, firm_id, at in found}


def _after(start: datetime, end: datetime | None) -> timedelta | None:
    return None if end is None else max(end - start, timedelta(0))
