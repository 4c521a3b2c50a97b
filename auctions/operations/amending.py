"""Changing an auction once it is published (DM Auction Rules 4.3.2 and 10.2.1)."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.utils import timezone

from auctions.models import Auction, Event, Portfolio, State
from auctions.operations import describing
from auctions.operations.drafting import outdates_portfolio
from auctions.operations.inviting import check_invitees, save_invitations
from auctions.operations.locking import lock, open_if_due, save_auction
from auctions.operations.notifications import notify_invitees
from auctions.operations.portfolios import Source, Stored, read_and_store
from auctions.operations.publishing import record_version
from auctions.queries.access import invitee_ids
from auctions.queries.duties import duties_in, invited_to
from auctions.terms import TIMES, Invitee, Terms, changes_between
from core import house
from core.refusals import Refused
from core.render import formatting
from participants.models import Person
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal, Time

REASONABLE_TIME = timedelta(minutes=15)
PRICES_SEEN = "Bidding had ended, so staff could see the prices."


class Amend(Action, frozen=True):
    """New terms, duties, further invitees or portfolio. Later times alone make an extension."""

    name = "auction.amend"

    auction_id: UUID
    version: int  # of the terms from which these were made
    terms: Terms
    reason: str
    duties: dict[str, int] | None = None
    invited: list[Invitee] = []
    portfolio: Stored | None = None
    prejudiced: list[str] = []

    def describe(self) -> Proposal:
        auction = lock(self.auction_id)
        self._check_terms(auction)
        before = Terms.of(auction).facts(auction.kind, for_staff=True)
        changes = changes_between(before, self.terms.facts(auction.kind, for_staff=True))
        duties, invited = self._changed_duties(auction), self._new_invitees(auction)
        check_invitees(auction, {firm: units for firm, units in duties.items() if units}, invited)
        if not (changes or duties or invited or self.portfolio):
            raise Refused("Nothing would change.")
        self._check_prejudice(auction)
        exhibits = [
            Exhibit(title="Terms that change", columns=["Term", "From", "To"], rows=changes)
        ]
        if duties or invited:
            exhibits.append(describing.invitees("New invitees and duties", duties, invited))
        if self.portfolio:
            exhibits.append(describing.preview(Portfolio.objects.get(id=self.portfolio.portfolio)))
        revocable = ", ".join(self.prejudiced) or "Nobody: the change is not marked prejudicial"
        return describing.proposal(
            auction,
            "Extend" if self._is_extension(auction) else "Amend",
            effect="Approving changes the terms and tells all invitees. Bids made so far stand.",
            facts=[("Reason", self.reason), ("May revoke earlier bids", revocable)],
            exhibits=exhibits,
        )

    def run(self, *, by: Person) -> None:
        auction = lock(self.auction_id)
        word = "extended" if self._is_extension(auction) else "amended"
        known = invitee_ids(auction)
        duties = duties_in(auction) if self.duties is None else self.duties
        save_invitations(auction, duties, self.invited)
        if self.portfolio:
            self.portfolio.put_on(auction)
        _next_version(auction, self.terms)
        record_version(
            auction, f"auction.{word}", by=by, reason=self.reason, prejudiced=self.prejudiced
        )
        ends = f"Bidding ends {formatting.moment(auction.expires_at)}."
        body = f"{self.reason}\n\nThe auction's page shows what has changed. {ends}"
        kind, subject = f"auction.{word}", f"Auction {word}"
        notify_invitees(auction, kind, subject, body, to=known - {*self.prejudiced})
        body += " Until then your firm may revoke the bids that it made before this change."
        notify_invitees(auction, kind, subject, body, to=self.prejudiced)
        newcomers, body = invitee_ids(auction) - known, f"Your firm is invited to bid. {ends}"
        notify_invitees(auction, "auction.published", "Invitation to bid", body, to=newcomers)
        open_if_due(auction, timezone.now())

    def _check_terms(self, auction: Auction) -> None:
        auction.require(Event.AMEND)
        if auction.expires_at < timezone.now():
            raise Refused("Bidding has ended. The auction can now only be re-opened.")
        if auction.version != self.version:
            raise Refused("The terms have been changed since. Start again from the current ones.")
        self.terms.check(auction.kind)
        if self.terms.fx != auction.fx:
            house.require_rate(auction.currency, self.terms.fx)
        if self.terms.expires_at <= timezone.now():
            raise Refused("This time has passed.", field="expires_at")
        if auction.state == State.OPEN and self.terms.commences_at != auction.commences_at:
            raise Refused("Bidding has opened already.", field="commences_at")
        standing = "Bids stand as they were quoted, so cancel the auction and draft another."
        if self.terms.currency != auction.currency:
            raise Refused(f"The currency cannot change. {standing}", field="currency")
        if auction.format.is_two_way != self.terms.format(auction.kind).is_two_way:
            raise Refused(f"One-way and two-way cannot be swapped. {standing}", field="max_spread")
        if outdates_portfolio(auction, self.terms) and not self.portfolio:
            message = "The portfolio was cut for other units. Replace it, and set the units there."
            raise Refused(message, field="units")

    def _check_prejudice(self, auction: Auction) -> None:
        if not self.prejudiced:
            return
        if self._is_extension(auction):
            raise Refused("An extension gives no right to revoke a bid.", field="prejudiced")
        if strangers := {*self.prejudiced} - invitee_ids(auction):
            raise Refused(f"{min(strangers)} is not invited.", field="prejudiced")
        if self.terms.expires_at < timezone.now() + REASONABLE_TIME:
            raise Refused(
                "A materially prejudicial change must leave reasonable time: at least "
                f"{REASONABLE_TIME.seconds // 60} minutes from its approval.",
                field="expires_at",
            )

    def _changed_duties(self, auction: Auction) -> dict[str, int]:
        before = duties_in(auction)
        after = before if self.duties is None else dict.fromkeys(before, 0) | self.duties
        return {firm: units for firm, units in after.items() if units != before.get(firm)}

    def _new_invitees(self, auction: Auction) -> list[Invitee]:
        present = set(invited_to(auction))
        return [invitee for invitee in dict.fromkeys(self.invited) if invitee not in present]

    def _is_extension(self, auction: Auction) -> bool:
        return (
            self.terms.expires_at > auction.expires_at
            and self.terms.differences(Terms.of(auction)) <= TIMES.keys() - {"commences_at"}
            and not (self._changed_duties(auction) or self._new_invitees(auction) or self.portfolio)
        )


def amendment(
    auction: Auction, *, changes: Mapping[str, Any], source: Source | None = None, **more: Any
) -> Amend:
    """An amendment to the terms as they stand. A new portfolio is read and stored for it."""
    auction.require(Event.AMEND)
    terms = Terms.of(auction).changed(changes)
    stored = read_and_store(auction, source, units=terms.units)[0] if source else None
    return Amend(
        auction_id=auction.id, version=auction.version, terms=terms, portfolio=stored, **more
    )


def extension(auction: Auction, *, expires_at: datetime, reason: str) -> Amend:
    action = amendment(auction, changes={"expires_at": expires_at}, reason=reason)
    if expires_at <= auction.expires_at:
        raise Refused("An extension must end later than bidding does now.", field="expires_at")
    return action


class Reopen(Action, frozen=True):
    name = "auction.reopen"

    auction_id: UUID
    expires_at: datetime
    reason: str

    def describe(self) -> Proposal:
        auction = lock(self.auction_id)
        auction.require(Event.REOPEN)
        if self.expires_at <= timezone.now():
            raise Refused("This time has passed.", field="expires_at")
        return describing.proposal(
            auction,
            "Re-open",
            effect="Approving opens bidding again and tells all invitees. Earlier bids stand.",
            facts=[
                ("Reason", self.reason),
                ("Bidding ends", Time(self.expires_at)),
                ("An exception", PRICES_SEEN),
            ],
            digest=str(auction.version),
        )

    def run(self, *, by: Person) -> None:
        auction = lock(self.auction_id)
        auction.state, auction.closed_at = State.OPEN, None
        _next_version(auction, Terms.of(auction).changed({"expires_at": self.expires_at}))
        reason = f"{self.reason} {PRICES_SEEN}"
        record_version(auction, "auction.reopened", by=by, reason=reason, prices_seen=True)
        body = f"{reason}\n\nEarlier bids stand. Bidding ends {formatting.moment(self.expires_at)}."
        notify_invitees(auction, "auction.reopened", "Auction re-opened", body)


class Cancel(Action, frozen=True):
    name = "auction.cancel"

    auction_id: UUID
    reason: str

    def describe(self) -> Proposal:
        auction = lock(self.auction_id)
        auction.require(Event.CANCEL)
        exception = [("An exception", PRICES_SEEN)] if auction.is_unsealed else []
        return describing.proposal(
            auction,
            "Cancel",
            effect="Approving releases all bids for good, and the auction counts for nothing.",
            facts=[("Reason", self.reason), *exception],
        )

    def run(self, *, by: Person) -> None:
        auction = lock(self.auction_id)
        seen = auction.is_unsealed
        reason = f"{self.reason} {PRICES_SEEN}" if seen else self.reason
        auction.state = State.CANCELLED
        save_auction(auction)
        audit.record(auction, "auction.cancelled", by=by, reason=reason, prices_seen=seen)
        body = f"{reason}\n\nAll bids are released, and the auction counts for nothing."
        notify_invitees(auction, "auction.cancelled", "Auction cancelled", body)


def _next_version(auction: Auction, terms: Terms) -> None:
    if terms.expires_at != auction.expires_at:
        auction.reminded_at = None
    terms.put_on(auction)
    auction.version += 1
