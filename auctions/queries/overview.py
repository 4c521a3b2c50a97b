"""Auctions at a glance: for the lists, and for a case's page."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import F, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from auctions.models import Auction, Award, Case, CaseGroup, ResidualOffer, State
from auctions.queries import access
from auctions.queries.invitations import InvitationCoverage, own_invitations_in
from participants.models import Person
from rulebook.case import Kind

NEXT_STEPS = {
    State.DRAFT: ("Publish", "commences_at"),
    State.PUBLISHED: ("Bidding opens", "commences_at"),
    State.OPEN: ("Bidding ends", "expires_at"),
    State.CLOSED: ("Acceptance", "accepts_at"),
    State.ACCEPTED: ("Settlement", "settles_at"),
}
UNFINISHED = list(NEXT_STEPS)


@dataclass(frozen=True)
class Line:
    auction: Auction
    invitations: list[InvitationCoverage]

    @property
    def next_step(self) -> tuple[str, datetime] | None:
        if step := NEXT_STEPS.get(State(self.auction.state)):
            return step[0], getattr(self.auction, step[1])
        return None

    @property
    def duty(self) -> InvitationCoverage | None:
        return next((each for each in self.invitations if each.minimum_units), None)


@dataclass(frozen=True)
class GroupLine:
    figures: CaseGroup
    traded: Decimal  # the proceeds of independent trades
    unsold: list[tuple[Auction, int]]
    leftovers: list[Auction]
    has_auction: bool


def lines(viewer: Person, auctions: Iterable[Auction]) -> list[Line]:
    """A line for each auction. Coverage is left out where the person may not see bids."""
    auctions = list(auctions)
    if viewer.firm_id is None:
        return [Line(auction, []) for auction in auctions]
    barred = set(access.barred(viewer).values_list("id", flat=True))
    held = own_invitations_in({auction.id for auction in auctions} - barred, [viewer.firm_id])
    return [Line(auction, held[auction.id, viewer.firm_id]) for auction in auctions]


def current(viewer: Person) -> QuerySet[Auction]:
    return access.auctions(viewer).filter(state__in=UNFINISHED)


def group_lines(case: Case) -> list[GroupLine]:
    """Each group's figures, and what of its portfolio has found no buyer yet."""
    awards = Award.objects.filter(bid__auction=OuterRef("pk"), failure=None).values("bid__auction")
    offers = (
        ResidualOffer.objects.filter(auction=OuterRef("pk"), failure=None)
        .order_by()
        .values("auction")
    )
    sales = case.auctions.exclude(kind=Kind.HEDGING).exclude(state=State.CANCELLED)
    auctions = list(
        sales.select_related("leftover").annotate(
            left=F("units")
            - Coalesce(Subquery(awards.annotate(sum=Sum("units")).values("sum")), 0)
            - Coalesce(Subquery(offers.annotate(sum=Sum("units_taken")).values("sum")), 0)
        )
    )
    traded = dict(case.trades.order_by().values_list("group").annotate(Sum("proceeds")))
    sold_leftovers = set(case.trades.standing().values_list("auction", flat=True))
    found = []
    for row in case.groups.select_related("group"):
        own = [auction for auction in auctions if auction.group_id == row.group_id]
        leftovers = [each for each in own if each.leftover and each.leftover.row_count]
        found.append(
            GroupLine(
                figures=row,
                traded=traded.get(row.group_id, Decimal(0)),
                unsold=[(auction, auction.left) for auction in own if auction.left],
                leftovers=[each for each in leftovers if each.id not in sold_leftovers],
                has_auction=bool(own),
            )
        )
    return found
