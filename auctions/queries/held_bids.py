"""A firm's release rule and its held bids. Nobody outside the firm sees either, not even staff."""

from uuid import UUID

from django.db.models import QuerySet
from django.http import Http404

from auctions.models import Auction, HeldBid, ReleaseRule, State
from auctions.queries import access
from core.db.precompiled import Precompiled
from participants.models import Person


def rule_of(firm_id: str | None) -> ReleaseRule | None:
    return next(iter(rules_of({firm_id})), None) if firm_id else None


@Precompiled
def rules_of(firm_ids: set[str]) -> QuerySet[ReleaseRule]:
    return ReleaseRule.objects.filter(firm__in=firm_ids)


def held_bids(viewer: Person, auction: Auction) -> list[HeldBid]:
    if viewer.firm_id is None:
        raise Http404
    return [] if access.restriction_on(viewer, auction) else held_by(viewer.firm_id, auction.id)


def held_by(firm_id: str, auction_id: UUID) -> list[HeldBid]:
    """A firm's held bids in one auction. The caller checks restrictions."""
    return _held_by(firm_id, auction_id) if rule_of(firm_id) else []


@Precompiled
def _held_by(firm_id: str, auction_id: UUID) -> QuerySet[HeldBid]:
    found = HeldBid.objects.filter(auction=auction_id, firm=firm_id)
    return found.select_related("person", "decision__person")


@Precompiled
def waiting_at(firm_id: str | None) -> QuerySet[HeldBid]:
    """A firm's bids that await release in any open auction. The caller checks restrictions."""
    return HeldBid.objects.filter(firm=firm_id, decision=None, auction__state=State.OPEN)
