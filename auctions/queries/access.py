"""Who may see what. Pages, the API, sockets and exports all start from here."""

from collections.abc import Collection

from django.db import models
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from auctions.models import Auction, Bar, Bid, Case, Invitation, State
from participants.models import Person
from participants.queries.access import in_groups_of
from rulebook.case import Capacity


def cases(viewer: Person) -> QuerySet[Case]:
    found = Case.objects.select_related("defaulter")
    return found if viewer.is_staff else found.none()


def auctions(viewer: Person) -> QuerySet[Auction]:
    found = Auction.objects.select_related("case__defaulter", "group", "shown")
    if viewer.is_staff:
        return found
    seats = invitations_of([viewer.firm_id] if viewer.firm_id else [])
    return found.exclude(state=State.DRAFT).filter(
        Exists(seats.filter(auction=OuterRef("pk"))), in_groups_of(viewer)
    )


def invitations_of(firm_ids: Collection[str]) -> QuerySet[Invitation]:
    """The places that these firms hold, and those held for them."""
    return Invitation.objects.filter(Q(firm__in=firm_ids) | Q(appointer__in=firm_ids))


def bars_on(auction: Auction) -> QuerySet[Bar]:
    return Bar.objects.filter(
        Q(auction=None) | Q(auction=auction),
        Q(case=None) | Q(case=auction.case_id),
        Q(group=None) | Q(group=auction.group_id),
    )


def bids(viewer: Person, auction: Auction) -> QuerySet[Bid]:
    """Staff see every bid, but see its price only if `sees_prices` says so."""
    if viewer.is_staff:
        return _with_results(auction.bids.all())
    if viewer.firm_id is None or bars_on(auction).filter(person=viewer).exists():
        return auction.bids.none()
    return bids_of([viewer.firm_id], auction)


def sees_prices(viewer: Person, auction: Auction) -> bool:
    return not viewer.is_staff or auction.is_unsealed


def bids_of(firm_ids: Collection[str], auction: Auction) -> QuerySet[Bid]:
    """A bid is seen by the firm that made it, and by the firm annotated as `shared_with`.

    That is its appointer, who sees a Selected Auction Participant's bid only once it has won
    (DM Auction Rules 6.5).
    """
    shared = ~Q(capacity=Capacity.SELECTED) | Q(award__isnull=False)
    found = auction.bids.annotate(shared_with=models.Case(models.When(shared, F("appointer"))))
    return _with_results(found.filter(Q(firm__in=firm_ids) | Q(shared_with__in=firm_ids)))


def _with_results(found: QuerySet[Bid]) -> QuerySet[Bid]:
    return found.select_related("voiding", "award")
