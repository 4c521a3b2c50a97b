"""Suspending a firm from auctions, its clients and agents with it (DM Auction Rules 3.7.1)."""

from django.db.models import Q

from auctions.models import Auction, Voiding
from auctions.operations.corrections import void
from auctions.operations.locking import lock, save_auction
from auctions.operations.notifications import notify_invitees
from auctions.queries.access import invitations_of
from core.refusals import Refused
from core.render.formatting import day, today
from participants.models import Firm, Person
from participants.operations.standing import mark_reinstated, mark_suspended
from records import audit
from records.approvals import Action
from records.proposals import Proposal
from rulebook.case import Capacity


class Suspend(Action, frozen=True):
    name = "firm.suspend"

    firm_id: str
    reason: str
    lifts_duties: bool

    def describe(self) -> Proposal:
        firm = _lock_firm(self.firm_id)
        if firm.suspended_on:
            raise Refused(f"{firm} is suspended already.")
        duties = "Are lifted" if self.lifts_duties else "Stand, so it will count as not having bid"
        return Proposal(
            chain=firm.chain,
            title=f"Suspend {firm}",
            effect=(
                "Approving voids every bid that it made, or is bound by, in auctions not yet "
                "accepted. Its clients and agents can no longer bid for it."
            ),
            url=firm.get_absolute_url(),
            facts=[("Reason", self.reason), ("Its duties in those auctions", duties)],
        )

    def run(self, *, by: Person) -> None:
        mark_suspended(_lock_firm(self.firm_id), on=today(), reason=self.reason, by=by)
        invitations = invitations_of([self.firm_id]).filter(auction__state__in=Auction.UNDECIDED)
        for auction_id in sorted(set(invitations.values_list("auction", flat=True))):
            if (auction := lock(auction_id)).state in Auction.UNDECIDED:
                self._withdraw_from(auction, by=by)

    def _withdraw_from(self, auction: Auction, *, by: Person) -> None:
        # A Selected Auction Participant's bid binds that firm itself, so it stands.
        theirs = Q(firm=self.firm_id) | Q(appointer=self.firm_id) & ~Q(capacity=Capacity.SELECTED)
        bids = auction.bids.filter(theirs, voiding=None)
        void(auction, bids, Voiding.Cause.SUSPENDED, reason="", by=by)
        if self.lifts_duties:
            auction.invitations.filter(firm=self.firm_id).update(minimum_units=0)
        facts = {"title": self.firm_id, "reason": self.reason, "lifts_duty": self.lifts_duties}
        audit.record(auction, "invitee.suspended", by=by, **facts)
        invitations = auction.invitations.filter(theirs).values_list("firm", "appointer")
        affected = {self.firm_id, *(firm_id for pair in invitations for firm_id in pair if firm_id)}
        save_auction(auction, known_to=affected)
        body = (
            f"{self.firm_id} is suspended. Bids made by it or for it are void, and none is taken."
        )
        notify_invitees(auction, "invitee.suspended", "Suspension", body, to=affected)


class Reinstate(Action, frozen=True):
    name = "firm.reinstate"

    firm_id: str

    def describe(self) -> Proposal:
        firm = _lock_firm(self.firm_id)
        if not firm.suspended_on:
            raise Refused(f"{firm} is not suspended.")
        return Proposal(
            chain=firm.chain,
            title=f"End the suspension of {firm}",
            effect="It may bid again. Bids that were voided stay void.",
            url=firm.get_absolute_url(),
            facts=[("Suspended since", day(firm.suspended_on))],
        )

    def run(self, *, by: Person) -> None:
        mark_reinstated(_lock_firm(self.firm_id), by=by)


def _lock_firm(firm_id: str) -> Firm:
    return Firm.objects.select_for_update(no_key=True).get(id=firm_id)
