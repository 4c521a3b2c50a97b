"""Changing an auction once it is published (DM Auction Rules 4.3.2 and 10.2.1)."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone

from auctions.models import Attachment, Auction, Bid, Event, Portfolio, State
from auctions.operations import describing
from auctions.operations.attachments import check_count
from auctions.operations.drafting import check_isin_is_free, outdates_portfolio
from auctions.operations.exclusions import REASONABLE_TIME
from auctions.operations.inviting import check_invitees, save_invitations
from auctions.operations.locking import lock, open_if_due, save_auction
from auctions.operations.notifications import notify_invitees
from auctions.operations.portfolios import Source, Stored, read_and_store
from auctions.operations.publishing import record_version
from auctions.operations.release import require_price_unseen
from auctions.queries.access import invitee_ids
from auctions.queries.attachments import attachment_changes
from auctions.queries.duties import duties_in, invited_to
from auctions.queries.invitations import revocable
from auctions.terms import TIMES, Invitee, Terms, changes_between
from core import house
from core.refusals import Refused
from core.render import formatting
from participants.models import Person
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal, Time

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
    attachments: list[UUID] | None = None  # all that are to be in force, if they change

    def describe(self) -> Proposal:
        auction = lock(self.auction_id)
        self._check_terms(auction)
        before = Terms.of(auction).facts(auction.kind, for_staff=True)
        changes = changes_between(before, self.terms.facts(auction.kind, for_staff=True))
        changes += self._changed_attachments(auction)
        duties, invited = self._changed_duties(auction), self._new_invitees(auction)
        check_invitees(auction, {firm: units for firm, units in duties.items() if units}, invited)
        if not (changes or duties or invited or self.portfolio):
            raise Refused("Nothing would change.")
        self._check_prejudice(auction)
        self._check_right_to_revoke(auction)
        for firm_id, units in duties.items():
            if not units:
                require_price_unseen(auction, firm_id)
        exhibits = [
            Exhibit(title="Terms that change", columns=["Term", "From", "To"], rows=changes)
        ]
        if duties or invited:
            exhibits.append(describing.invitees("New invitees and duties", duties, invited))
        if self.portfolio:
            exhibits.append(describing.preview(Portfolio.objects.get(id=self.portfolio.portfolio)))
        may_revoke = ", ".join(self.prejudiced) or "Nobody: the change is not marked prejudicial"
        if self._replaces_portfolio(auction):
            may_revoke = "Every firm that has bid: a new portfolio is presumed to prejudice them"
        return describing.proposal(
            auction,
            "Extend" if self._is_extension(auction) else "Amend",
            effect="Approving changes the terms and tells all invitees. Bids made so far stand.",
            facts=[("Reason", self.reason), ("May revoke earlier bids", may_revoke)],
            exhibits=exhibits,
            links=describing.attachment_links(auction, self._attachments()),
        )

    def run(self, *, by: Person) -> None:
        auction = lock(self.auction_id)
        word = "extended" if self._is_extension(auction) else "amended"
        known = invitee_ids(auction)
        prejudiced = known if self._replaces_portfolio(auction) else set(self.prejudiced)
        duties = duties_in(auction) if self.duties is None else self.duties
        save_invitations(auction, duties, self.invited)
        if self.portfolio:
            self.portfolio.put_on(auction)
        if self.attachments is not None:
            auction.attachments.set(self._attachments())
        _next_version(auction, self.terms)
        record_version(auction, f"auction.{word}", by=by, reason=self.reason, prejudiced=prejudiced)
        ends = f"Bidding ends {formatting.moment(auction.expires_at)}."
        body = f"{self.reason}\n\nThe auction's page shows what has changed. {ends}"
        kind, subject = f"auction.{word}", f"Auction {word}"
        notify_invitees(auction, kind, subject, body, to=known - prejudiced)
        body += " Until then your firm may revoke the bids that it made before this change."
        notify_invitees(auction, kind, subject, body, to=prejudiced)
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
        if self.terms.isin != auction.isin:
            check_isin_is_free(auction.case, self.terms.isin)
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
        is_presumed = self._replaces_portfolio(auction) and _standing_bids(auction).exists()
        if not (self.prejudiced or is_presumed):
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

    def _check_right_to_revoke(self, auction: Auction) -> None:
        if self.terms.expires_at >= auction.expires_at:
            return
        if revocable(auction, _standing_bids(auction).select_related("voiding")):
            raise Refused(
                "Firms that an earlier change prejudiced may revoke their bids until "
                f"{formatting.moment(auction.expires_at)}. Bidding cannot end before then "
                "(DM Auction Rules 4.3.3).",
                field="expires_at",
            )

    def _replaces_portfolio(self, auction: Auction) -> bool:
        """Whether bidders would get other positions than those they priced (Reading 71)."""
        if self.portfolio is None or auction.shown is None:
            return False
        return Portfolio.objects.get(id=self.portfolio.shown).sha256 != auction.shown.sha256

    def _attachments(self) -> list[Attachment]:
        return list(Attachment.objects.filter(id__in=self.attachments or ()))

    def _changed_attachments(self, auction: Auction) -> list[tuple[str, str, str]]:
        if self.attachments is None:
            return []
        check_count(self.attachments)
        return attachment_changes(auction.attachments.all(), self._attachments())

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
            and self.attachments is None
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
        auction.reopened_at = timezone.now()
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
        if must_be_accepted(auction):
            raise Refused(
                "Bidding has ended with a valid bid, so the best one must be accepted "
                "(FCM Default Rules 4.2 (2)(xi) and 4.3.3 (3)). A bid that is plainly an error "
                "can be voided first."
            )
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


def must_be_accepted(auction: Auction) -> bool:
    """Whether it is too late to cancel. Re-opening gives no way round that (Reading 9)."""
    if not auction.format.must_accept_best_bid:
        return False
    bids = _standing_bids(auction)
    if auction.state == State.CLOSED or auction.expires_at < timezone.now():
        return bids.exists()
    return bool(auction.reopened_at and bids.filter(received_at__lt=auction.reopened_at).exists())


def _standing_bids(auction: Auction) -> QuerySet[Bid]:
    return auction.bids.filter(voiding=None)


def _next_version(auction: Auction, terms: Terms) -> None:
    if terms.expires_at != auction.expires_at:
        auction.reminded_at = None
    terms.put_on(auction)
    auction.version += 1
