"""Who may see what. Pages, the API, sockets and exports all start from here."""

from collections.abc import Collection
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import models
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from auctions.models import (
    Auction,
    Bid,
    BiddingRestriction,
    Case,
    Declaration,
    Exclusion,
    Invitation,
    ReleaseRequest,
    ResidualOffer,
    SpreadRecommendation,
    State,
    StoredFile,
)
from core.db.precompiled import Precompiled
from participants.models import Firm, Person
from participants.models.people import BIDDING_LEVELS
from participants.queries.access import in_groups_of
from records.models import Approval
from records.queries import approvals
from rulebook.case import Capacity

RESTRICTION_SCOPE = {"auction": "pk", "case": "case", "group": "group"}


def cases(viewer: Person) -> QuerySet[Case]:
    found = Case.objects.filter(is_practice=False).select_related("defaulter")
    return found if viewer.is_staff else found.none()


def firms_in(case: Case) -> QuerySet[Firm]:
    """The firms that a case can reach: a drill's players, or else the whole register."""
    if case.is_drill and case.players.exists():
        return Firm.with_simulated.filter(id__in=case.players.values("firm"))
    return Firm.objects.all()


def auctions(viewer: Person) -> QuerySet[Auction]:
    found = Auction.objects.select_related("case__defaulter", "group", "shown")
    if viewer.is_staff:
        return found.filter(case__is_practice=False)
    firm_ids = [viewer.firm_id] if viewer.firm_id else []
    for_a_defaulter = Q(_in_default("appointer")) & ~Q(capacity=Capacity.SELECTED)
    invitations = invitations_of(firm_ids).filter(~for_a_defaulter, auction=OuterRef("pk"))
    own_default = _defaults().filter(auction=OuterRef("pk"), firm__in=firm_ids)
    return found.exclude(state=State.DRAFT).filter(
        Exists(invitations), ~Exists(own_default), in_groups_of(viewer)
    )


def auction_for(viewer: Person, auction_id: UUID) -> Auction | None:
    found = _auction_for(viewer.id, viewer.firm_id, viewer.is_staff, auction_id)
    return found[0] if found else None


@Precompiled
def _auction_for(
    person_id: UUID, firm_id: str | None, is_staff: bool, auction_id: UUID
) -> QuerySet[Auction]:
    staff_role = Person.StaffRole.AUDITOR if is_staff else ""
    viewer = Person(id=person_id, firm_id=firm_id, staff_role=staff_role)
    return auctions(viewer).filter(id=auction_id).order_by()


def _defaults() -> QuerySet[Exclusion]:
    """Exclusions for a default. They also cover those who bid only in the defaulter's name."""
    return Exclusion.objects.filter(cause=Exclusion.Cause.DEFAULT, until=None)


def _in_default(party: str) -> Exists:
    return Exists(_defaults().filter(auction=OuterRef("auction"), firm=OuterRef(party)))


def barred(viewer: Person) -> QuerySet[Auction]:
    """The auctions in which this person may neither bid nor learn of the firm's bids."""
    restrictions = viewer.bidding_restrictions.filter(
        *(Q(**{name: None}) | Q(**{name: OuterRef(of)}) for name, of in RESTRICTION_SCOPE.items())
    )
    return Auction.objects.filter(Exists(restrictions))


def biddable(viewer: Person) -> QuerySet[Auction]:
    """The auctions in which this person has a role that may bid, and is not barred."""
    roles = viewer.roles.filter(Q(group=None) | Q(group=OuterRef("group")))
    unbarred = auctions(viewer).exclude(id__in=barred(viewer))
    return unbarred.filter(Exists(roles.filter(level__in=BIDDING_LEVELS)))


def invitations_of(firm_ids: Collection[str]) -> QuerySet[Invitation]:
    """These firms' invitations, and those of the firms that they appointed."""
    return Invitation.objects.filter(Q(firm__in=firm_ids) | Q(appointer__in=firm_ids))


def invitee_ids(auction: Auction) -> set[str]:
    """The firms that may see the auction once it is published, as `auctions` decides."""
    rows = auction.invitations.order_by().values_list(
        "firm", "capacity", "appointer", _in_default("firm"), _in_default("appointer")
    )
    found = set()
    for firm_id, capacity, appointer_id, firm_failed, appointer_failed in rows:
        is_for_a_defaulter = appointer_failed and capacity != Capacity.SELECTED
        if not (firm_failed or is_for_a_defaulter):
            found.add(firm_id)
        if appointer_id and not appointer_failed:
            found.add(appointer_id)
    return found


def exclusions(viewer: Person, auction: Auction) -> QuerySet[Exclusion]:
    found = auction.exclusions.filter(until=None)
    return found if viewer.is_staff else found.filter(firm=viewer.firm_id)


@Precompiled
def suspensions_of(firm_id: str | None, auction_id: UUID) -> QuerySet[Exclusion]:
    cause = Exclusion.Cause.SUSPENSION
    return Exclusion.objects.filter(auction=auction_id, firm=firm_id, cause=cause, until=None)


def require_bidder(person: Person, auction: Auction, *, even_if_barred: bool = False) -> str:
    """The id of the firm for which this person may act in the auction."""
    if person.firm_id is None or not person.may_bid_in(auction.group_id):
        raise PermissionDenied("This takes the role of a bidder or manager in the auction's group.")
    if not even_if_barred and (restriction := restriction_on(person, auction)):
        raise PermissionDenied(restriction.reason)
    return person.firm_id


def restriction_on(person: Person, auction: Auction) -> BiddingRestriction | None:
    found = _restrictions_on(person.id, auction.id, auction.case_id, auction.group_id)
    return found[0] if found else None


@Precompiled
def _restrictions_on(person_id: UUID, *scope: object) -> QuerySet[BiddingRestriction]:
    return _restrictions_in(*scope).filter(person=person_id).order_by("id")


@Precompiled
def restriction_reasons(*scope: object) -> QuerySet[BiddingRestriction, tuple[UUID, str]]:
    """By person, for an auction's id, case and group."""
    return _restrictions_in(*scope).values_list("person", "reason")


def restrictions_in(auction: Auction) -> QuerySet[BiddingRestriction]:
    return _restrictions_in(auction.id, auction.case_id, auction.group_id)


def _restrictions_in(
    auction_id: object, case_id: object, group_id: object
) -> QuerySet[BiddingRestriction]:
    return BiddingRestriction.objects.filter(
        Q(auction=None) | Q(auction=auction_id),
        Q(case=None) | Q(case=case_id),
        Q(group=None) | Q(group=group_id),
    )


def bids(viewer: Person, auction: Auction) -> QuerySet[Bid]:
    """Staff see every bid, but see its price only if `sees_prices` says so."""
    if viewer.is_staff:
        return _with_results(auction.bids.all())
    if viewer.firm_id is None or restriction_on(viewer, auction):
        return auction.bids.none()
    return bids_of([viewer.firm_id], auction)


def bids_seen_by_staff(auction: Auction) -> QuerySet[Bid]:
    """Those whose prices staff can see, or have seen: before a re-opening, or in an e-mail."""
    if auction.is_unsealed:
        return auction.bids.all()
    seen = Q(message__isnull=False)
    if auction.reopened_at:
        seen |= Q(received_at__lt=auction.reopened_at)
    return auction.bids.filter(seen)


def sees_prices(viewer: Person, auction: Auction) -> bool:
    return not viewer.is_staff or auction.is_unsealed


def firms_bids(viewer: Person) -> QuerySet[Bid]:
    """The bids that one of a firm's people may see, in all auctions."""
    unbarred = auctions(viewer).exclude(id__in=barred(viewer))
    return _seen_by([viewer.firm_id or ""], Bid.objects.filter(auction__in=unbarred))


def bids_of(firm_ids: Collection[str], auction: Auction) -> QuerySet[Bid]:
    return _with_results(_seen_by(firm_ids, auction.bids.all()))


@Precompiled
def latest_bids_of(firm_id: str, auction_id: UUID) -> QuerySet[Bid]:
    """The bids that one firm may see, latest first. The caller checks restrictions."""
    return _with_results(_seen_by([firm_id], Bid.objects.filter(auction=auction_id))).reverse()


def _seen_by(firm_ids: Collection[str], found: QuerySet[Bid]) -> QuerySet[Bid]:
    """A bid is seen by the firm that made it, and by the firm annotated as `shared_with`.

    That is its appointer, who sees a Selected Auction Participant's bid only once it has won
    (DM Auction Rules 6.5).
    """
    shared = ~Q(capacity=Capacity.SELECTED) | Q(award__isnull=False)
    found = found.annotate(shared_with=models.Case(models.When(shared, F("appointer"))))
    return found.filter(Q(firm__in=firm_ids) | Q(shared_with__in=firm_ids))


def _with_results(found: QuerySet[Bid]) -> QuerySet[Bid]:
    return found.select_related("voiding", "award__failure", "person")


def offers(viewer: Person, auction: Auction) -> QuerySet[ResidualOffer]:
    """The residual offers. Each states a price, so those who may not see bids get none."""
    if viewer.is_staff:
        return auction.offers.select_related("failure")
    if restriction_on(viewer, auction):
        return auction.offers.none()
    return auction.offers.filter(firm=viewer.firm_id).select_related("failure")


def release_requests(viewer: Person, auction: Auction) -> QuerySet[ReleaseRequest]:
    found = auction.release_requests.all()
    return found if viewer.is_staff else found.filter(firm=viewer.firm_id)


@Precompiled
def own_release_requests(firm_id: str, auction_id: UUID) -> QuerySet[ReleaseRequest]:
    return ReleaseRequest.objects.filter(auction=auction_id, firm=firm_id)


@Precompiled
def own_declarations(firm_id: str, auction_id: UUID) -> QuerySet[Declaration]:
    return Declaration.objects.filter(auction=auction_id, firm=firm_id).select_related("person")


def declarations(viewer: Person, auction: Auction) -> QuerySet[Declaration]:
    found = auction.declarations.select_related("person")
    return found if viewer.is_staff else found.filter(firm=viewer.firm_id)


def recommendations(viewer: Person) -> QuerySet[SpreadRecommendation]:
    found = SpreadRecommendation.objects.select_related("auction__case", "auction__group")
    if viewer.is_staff:
        return found
    return found.filter(in_groups_of(viewer, "auction__group"), firm=viewer.firm_id)


def messages(viewer: Person, auction: Auction) -> QuerySet[StoredFile]:
    """The e-mails by which bids came. While prices are sealed, only those waiting for approval."""
    entries = approvals(viewer).filter(chain=auction.chain, action="bid.enter")
    if not auction.is_unsealed:
        entries = entries.filter(state=Approval.State.PENDING)
    return StoredFile.objects.filter(id__in=[each.arguments["message_id"] for each in entries])
