"""Taking a firm out of running auctions, and letting it back in.

Nobody is left with a duty that it has no chance to meet (Reading 73).
"""

from collections.abc import Collection, Iterable
from datetime import timedelta
from uuid import UUID

from django.utils import timezone

from auctions.models import Auction, Bid, Exclusion, State
from auctions.operations.locking import lock, save_auction
from auctions.operations.notifications import notify_invitees
from auctions.queries.access import invitations_of
from auctions.queries.coverage import short_of_duty, units_by_holder, units_by_invitee
from auctions.queries.duties import duties_in
from core.render import formatting
from participants.models import Person
from records import audit
from rulebook.case import Capacity

REASONABLE_TIME = timedelta(minutes=15)  # Reading 48

Cause = Exclusion.Cause


def lock_running(firm_id: str, *, among: Collection[UUID] | None = None) -> list[Auction]:
    """The published auctions, not yet accepted, to which the firm or its appointee is invited."""
    # Drafts are locked too, so that none is published in the meantime with the firm in it.
    states = [State.DRAFT, *Auction.UNDECIDED]
    invitations = invitations_of([firm_id]).filter(auction__state__in=states)
    if among is not None:
        invitations = invitations.filter(auction__in=among)
    locked = [lock(each) for each in sorted(set(invitations.values_list("auction", flat=True)))]
    return [auction for auction in locked if auction.state in Auction.UNDECIDED]


def has_time_to_bid(auction: Auction) -> bool:
    """Whether reasonable time is left or, in a short auction, a quarter of its length."""
    length = auction.expires_at - max(auction.commences_at, auction.created_at)
    left = auction.expires_at - timezone.now()
    return auction.is_live and left >= min(REASONABLE_TIME, length / 4) > timedelta(0)


def exclude(
    auction: Auction, firm_id: str, cause: Exclusion.Cause, *, reason: str, lifts_duty: bool
) -> set[str]:
    """Record it in a locked auction. Return the firm's id, and those it bids for or through."""
    lifted = _set_duty(auction, firm_id, 0) if lifts_duty else 0
    details = {"reason": reason, "lifted_units": lifted}
    auction.exclusions.get_or_create(firm_id=firm_id, cause=cause, until=None, defaults=details)
    concerned = _with_appointments(auction, firm_id)
    save_auction(auction, known_to=concerned)
    return concerned


def exclude_everywhere(firm_id: str, cause: Exclusion.Cause, *, reason: str, by: Person) -> None:
    """End the duties of a Member in default or with a Termination Event. Its bids stand.

    FCM Default Rules 4.3.3 (2)(iv), and Reading 74.
    """
    for auction in lock_running(firm_id):
        concerned = exclude(auction, firm_id, cause, reason=reason, lifts_duty=True)
        audit.record(auction, "invitee.excluded", by=by, title=firm_id, cause=cause, reason=reason)
        if cause == Cause.DEFAULT:
            body = (
                f"{firm_id} is in default. It has no duty here, and no bid by or for it is taken."
            )
        else:
            body = f"The duty of {firm_id} to bid has ended. Bids that were made stand."
        notify_invitees(auction, "invitee.excluded", "Duty ended", body, to=concerned)


def end_exclusions(firm_id: str, cause: Exclusion.Cause, *, by: Person) -> None:
    """A suspended firm's duty stays lifted, since its bids were voided. Other duties come back."""
    current = Exclusion.objects.filter(firm=firm_id, cause=cause, until=None)
    for exclusion in current.order_by("auction_id"):
        auction = lock(exclusion.auction_id)
        restores = cause != Cause.SUSPENSION and can_restore_duty(auction, exclusion)
        exclusion.until = timezone.now()
        exclusion.save(update_fields=["until"])
        if restores:
            _set_duty(auction, firm_id, exclusion.lifted_units)
        concerned = _with_appointments(auction, firm_id)
        save_auction(auction, known_to=concerned)
        audit.record(auction, "invitee.readmitted", by=by, title=firm_id, restores_duty=restores)
        if auction.is_live:
            duty = "Its duty to bid applies again." if restores else "It may bid."
            ends = formatting.moment(auction.expires_at)
            body = f"{firm_id} takes part in this auction again. {duty} Bidding ends {ends}."
            notify_invitees(auction, "invitee.readmitted", "Taking part again", body, to=concerned)


def can_restore_duty(auction: Auction, exclusion: Exclusion) -> bool:
    """Whether the firm has met the lifted duty already, or still has a fair chance to."""
    if not exclusion.lifted_units or auction.state not in Auction.UNDECIDED:
        return False
    others = auction.exclusions.filter(firm=exclusion.firm_id, until=None).exclude(id=exclusion.id)
    if others.exists():
        return False
    covered = units_by_holder(units_by_invitee([auction.id])[auction.id])[exclusion.firm_id]
    return covered >= exclusion.lifted_units or has_time_to_bid(auction)


def spare_appointers(auction: Auction, voided: Iterable[Bid], *, by: Person) -> None:
    """These bids are void because of the firm that they bind, yet may have met another's duty.

    A Member that is left short is told to bid itself or, if it is too late, loses its duty.
    """
    appointers = {bid.appointer_id for bid in voided if bid.capacity == Capacity.SELECTED}
    if not (short := [each for each in short_of_duty(auction) if each in appointers]):
        return
    body = "Your firm's Selected Auction Participant can no longer meet its duty for it."
    if has_time_to_bid(auction):
        body += f" Your firm must bid itself, by {formatting.moment(auction.expires_at)}."
    else:
        body += " There is no time left to make that good, so the duty is lifted."
        for firm_id in short:
            _set_duty(auction, firm_id, 0)
            audit.record(auction, "duty.lifted", by=by, title=firm_id, reason=body)
    save_auction(auction, known_to=short)
    notify_invitees(auction, "duty.uncovered", "Your duty to bid", body, to=short)


def _set_duty(auction: Auction, firm_id: str, units: int) -> int:
    """Return the minimum that it had before."""
    before = duties_in(auction).get(firm_id, 0)
    auction.invitations.filter(firm=firm_id, capacity=Capacity.MANDATORY).update(
        minimum_units=units
    )
    return before


def _with_appointments(auction: Auction, firm_id: str) -> set[str]:
    pairs = invitations_of([firm_id]).filter(auction=auction).values_list("firm", "appointer")
    return {firm_id} | {party for pair in pairs for party in pair if party}
