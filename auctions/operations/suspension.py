"""Suspending a firm from auctions (DM Auction Rules 3.7.1), and Termination Events."""

from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone

from auctions.models import Auction, Exclusion, TerminationEvent, Voiding
from auctions.operations import exclusions
from auctions.operations.corrections import void
from auctions.operations.notifications import notify_invitees
from core.refusals import Refused
from core.render.formatting import day, today
from participants.models import Firm, Person
from participants.operations.standing import mark_reinstated, mark_suspended
from records import audit
from records.approvals import Action
from records.proposals import Proposal

Cause = Exclusion.Cause


class Suspend(Action, frozen=True):
    """Bids that bind the firm become void, and those that bind another stand (Readings 4, 49)."""

    name = "firm.suspend"

    firm_id: str
    reason: str
    lifts_duties: bool = True
    auction_ids: list[UUID] | None = None  # None for all auctions, later ones included
    why_duties_stand: str = ""

    def describe(self) -> Proposal:
        firm = _lock_firm(self.firm_id)
        if firm.suspended_on:
            raise Refused(f"{firm} is suspended from all auctions already.")
        if self.lifts_duties:
            duties = "Are lifted"
        else:
            why = self.why_duties_stand or self.reason
            duties = f"Stand, so it will count as not having bid and may be penalised. Why: {why}"
        return Proposal(
            chain=firm.chain,
            title=f"Suspend {firm}",
            effect=(
                "Approving voids the bids that bind it, and stops its clients and agents from "
                "bidding for it. Bids that it made in another firm's name stand."
            ),
            url=firm.get_absolute_url(),
            facts=[
                ("From", self._scope()),
                ("Reason, which the firm reads", self.reason),
                ("Its duties there", duties),
            ],
        )

    def run(self, *, by: Person) -> None:
        if self.auction_ids is None:
            mark_suspended(_lock_firm(self.firm_id), on=today(), reason=self.reason, by=by)
        for auction in exclusions.lock_running(self.firm_id, among=self.auction_ids):
            self._suspend_from(auction, by=by)

    def _scope(self) -> str:
        if self.auction_ids is None:
            return "Every auction that is not yet accepted, and all later ones"
        auctions = exclusions.lock_running(self.firm_id, among=self.auction_ids)
        if not auctions or len(auctions) < len(set(self.auction_ids)):
            raise Refused(
                f"Choose auctions to which {self.firm_id} is invited, and that are published but "
                "not yet accepted.",
                field="auctions",
            )
        if earlier := _suspensions(self.firm_id).filter(auction__in=auctions).first():
            raise Refused(f"It is suspended from “{earlier.auction}” already.", field="auctions")
        return "\n".join(map(str, auctions))

    def _suspend_from(self, auction: Auction, *, by: Person) -> None:
        firm_id, lifts = self.firm_id, self.lifts_duties
        concerned = exclusions.exclude(
            auction, firm_id, Cause.SUSPENSION, reason=self.reason, lifts_duty=lifts
        )
        details = {"lifts_duty": lifts, "why_duty_stands": self.why_duties_stand}
        audit.record(
            auction, "invitee.suspended", by=by, title=firm_id, reason=self.reason, **details
        )
        theirs = auction.bids.filter(firm__in=concerned, voiding=None)
        binding = [bid for bid in theirs if bid.bound_id == firm_id]
        reason = f"{firm_id} was suspended from this auction: {self.reason}"
        void(auction, binding, Voiding.Cause.SUSPENDED, reason=reason, by=by)
        exclusions.spare_appointers(auction, binding, by=by)
        body = (
            f"{reason}\n\nNo bid by or for it is taken. Bids that bind it are void, and those that "
            "it made in another firm's name stand."
        )
        notify_invitees(auction, "invitee.suspended", "Suspension", body, to=concerned)


class Reinstate(Action, frozen=True):
    name = "firm.reinstate"

    firm_id: str

    def describe(self) -> Proposal:
        firm = _lock_firm(self.firm_id)
        if firm.suspended_on:
            scope = f"All auctions, since {day(firm.suspended_on)}"
        elif suspensions := _suspensions(firm.id).select_related("auction__case"):
            scope = "\n".join(str(each.auction) for each in suspensions)
        else:
            raise Refused(f"{firm} is not suspended.")
        return Proposal(
            chain=firm.chain,
            title=f"End the suspension of {firm}",
            effect="It may bid again. Bids that were voided stay void, and lifted duties lifted.",
            url=firm.get_absolute_url(),
            facts=[("Suspended from", scope)],
        )

    def run(self, *, by: Person) -> None:
        if (firm := _lock_firm(self.firm_id)).suspended_on:
            mark_reinstated(firm, by=by)
        exclusions.end_exclusions(firm.id, Cause.SUSPENSION, by=by)


class SetTerminationEvent(Action, frozen=True):
    """Record that a Member has a continuing Termination Event, or that it has ended."""

    name = "firm.set_termination_event"

    firm_id: str
    continues: bool
    reason: str

    def describe(self) -> Proposal:
        firm = _lock_firm(self.firm_id)
        if not firm.is_member:
            raise Refused(f"{firm} is not a Member, so it has no duty to bid.")
        if firm.termination_events.filter(until=None).exists() == self.continues:
            state = "one on record already" if self.continues else "no continuing Termination Event"
            raise Refused(f"{firm} has {state}.")
        if self.continues:
            title = f"Record a continuing Termination Event of {firm}"
            effect = (
                "Approving ends its duty in every auction not yet accepted, and it gets no new "
                "one. Its bids stand (FCM Default Rules 4.3.3 (2)(iv))."
            )
        else:
            title = f"Record that the Termination Event of {firm} has ended"
            effect = "Approving gives it back each duty that it has met, or still has time to meet."
        return Proposal(
            chain=firm.chain,
            title=title,
            effect=effect,
            url=firm.get_absolute_url(),
            facts=[("Reason", self.reason)],
        )

    def run(self, *, by: Person) -> None:
        firm, cause = _lock_firm(self.firm_id), Cause.TERMINATION_EVENT
        if self.continues:
            TerminationEvent.objects.create(firm=firm, reason=self.reason)
            exclusions.exclude_everywhere(firm.id, cause, reason=self.reason, by=by)
        else:
            firm.termination_events.filter(until=None).update(until=timezone.now())
            exclusions.end_exclusions(firm.id, cause, by=by)
        action = "termination_event.recorded" if self.continues else "termination_event.ended"
        audit.record(firm, action, by=by, reason=self.reason)


def _suspensions(firm_id: str) -> QuerySet[Exclusion]:
    return Exclusion.objects.filter(firm=firm_id, cause=Cause.SUSPENSION, until=None)


def _lock_firm(firm_id: str) -> Firm:
    return Firm.objects.select_for_update(no_key=True).get(id=firm_id)
