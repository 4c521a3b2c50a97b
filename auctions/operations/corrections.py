"""The few ways in which a bid leaves an auction, or enters it other than through the server."""

from collections.abc import Iterable
from datetime import datetime
from uuid import UUID, uuid4

import msgspec
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from auctions import receipts, wording
from auctions.models import Auction, Bid, Event, StoredFile, Voiding
from auctions.operations import bidding, describing
from auctions.operations.bid_checks import BidChecker
from auctions.operations.exclusions import spare_appointers
from auctions.operations.keys import current_signer
from auctions.operations.locking import lock, save_auction
from auctions.operations.notifications import notify_invitees
from auctions.operations.portfolios import File, store_file
from auctions.orders import BidRefused, Code, Order, is_one_quote
from auctions.queries import access
from auctions.queries.invitations import revocable
from core.refusals import Refused
from core.render import formatting
from participants.models import Person
from records import approvals, audit
from records.approvals import Action
from records.models import Approval
from records.proposals import Proposal, Time


def void(
    auction: Auction, bids: Iterable[Bid], cause: Voiding.Cause, *, reason: str, by: Person
) -> set[str]:
    """Void bids of a locked auction, and return the firms that can see them on its page."""
    voidings = Voiding.objects.bulk_create(
        Voiding(bid=bid, cause=cause, reason=reason) for bid in bids
    )
    events = (
        audit.Event("bid.voided", by.username, {"bid": each.pk, "cause": cause, "reason": reason})
        for each in voidings
    )
    audit.record_all(auction, events)
    parties = {firm_id for each in voidings for firm_id in each.bid.parties}
    save_auction(auction, known_to=parties)
    # A default has shut these out of the auction's page, where the others read the reason.
    shut_out = parties - access.invitee_ids(auction)
    body = f"The clearing house has voided a bid: {reason}"
    notify_invitees(auction, "bid.voided", "A bid was voided", body, to=shut_out)
    return parties - shut_out


@transaction.atomic
def revoke(*, auction_id: UUID, bid_id: UUID, by: Person) -> None:
    auction = lock(auction_id)
    auction.require(Event.REVOKE)
    access.require_bidder(by, auction)
    bids = revocable(auction, access.bids(by, auction).filter(id=bid_id))
    if not bids:
        raise Refused(
            "A bid cannot be withdrawn, unless it was made before a change that the clearing house "
            "marked as materially prejudicial to your firm, and bidding has not ended since."
        )
    void(auction, bids, Voiding.Cause.REVOKED, reason="", by=by)


class VoidBid(Action, frozen=True):
    name = "bid.void"

    auction_id: UUID
    bid_id: UUID
    reason: str

    def describe(self) -> Proposal:
        auction = lock(self.auction_id)
        auction.require(Event.VOID)
        bid = auction.bids.get(id=self.bid_id)
        if bid.is_void:
            raise Refused("This bid is void already.")
        return describing.proposal(
            auction,
            f"Void a bid of {bid.firm_id} in",
            effect="Approving makes the bid count as never made, and tells the bidder why.",
            facts=[
                ("Reason", self.reason),
                ("Bidder", f"{bid.firm}, as {bid.role}"),
                ("Units", formatting.number(bid.units)),
                ("Received", Time(bid.received_at)),
                ("Bid", str(bid.id)),
            ],
        )

    def run(self, *, by: Person) -> None:
        auction = lock(self.auction_id)
        bids = auction.bids.filter(id=self.bid_id)
        parties = void(auction, bids, Voiding.Cause.STAFF, reason=self.reason, by=by)
        body = "The clearing house has voided a bid. The auction's page shows which, and why."
        notify_invitees(auction, "bid.voided", "A bid was voided", body, to=parties)
        spare_appointers(auction, bids.exclude(firm__defaulted_on=None), by=by)


class EnterBid(Action, frozen=True, kw_only=True):
    """A bid that came by e-mail. It ranks by when it was received (DM Auction Rules 1.4)."""

    name = "bid.enter"

    auction_id: UUID
    firm_id: str
    order: Order = msgspec.field(name="offer")  # Its name in stored proposals.
    received_at: datetime
    message_id: UUID

    def describe(self) -> Proposal:
        auction = lock(self.auction_id)
        auction.require(Event.ENTER)
        not_open = Refused("Give a past time at which bidding was open.", field="received_at")
        if self.received_at > timezone.now():
            raise not_open
        try:
            checker = BidChecker(auction, {self.firm_id})
            checker.check(self.firm_id, self.order, self.received_at)
        except BidRefused as refusal:
            if refusal.code in (Code.NOT_OPEN, Code.EXPIRED):
                raise not_open from None
            raise Refused(f"The bidder would be told: {refusal.message}") from None
        earlier = auction.bids.filter(firm=self.firm_id)
        same_mail = earlier.filter(received_at=self.received_at).exclude(message=None)
        if earlier.filter(key=self.order.key).exists() or any(
            bid.order.content == self.order.content for bid in same_mail
        ):
            raise Refused("This bid has been entered already.")
        message = StoredFile.objects.defer("packed").get(id=self.message_id)
        role = Bid(capacity=self.order.capacity, appointer_id=self.order.appointer).role
        return describing.proposal(
            auction,
            f"Enter an e-mailed bid of {self.firm_id} in",
            effect="Compare it with the message. Approving puts the bid in the auction for good.",
            facts=[
                ("Bidder", f"{self.firm_id}, as {role}"),
                ("Units", formatting.number(self.order.units)),
                ("Received", Time(self.received_at)),
            ],
            sealed_facts=[
                (f"Price of a unit {side}".strip(), wording.they(price, auction.currency))
                for side, price in wording.sides(self.order)
            ],
            links=[
                (f"The message: {message}", reverse("api:message", args=[auction.id, message.id]))
            ],
        )

    def run(self, *, by: Person) -> None:
        auction = lock(self.auction_id)
        bid = receipts.NewBid(
            id=uuid4(),
            order=self.order,
            firm_id=self.firm_id,
            person_id=by.id,
            received_at=self.received_at,
            version=BidChecker(auction, set()).version_at(self.received_at),
            message_id=self.message_id,
        )
        bidding.insert_bids(auction, [(receipts.sign(bid, auction, current_signer()), by.username)])
        parties = self.order.parties(self.firm_id)
        body = "The bid that came by e-mail is in the auction. Its page has the receipt."
        notify_invitees(auction, "bid.entered", "An e-mailed bid was entered", body, to=parties)


@transaction.atomic
def propose_entry(
    *,
    auction: Auction,
    firm_id: str,
    order: Order,
    received_at: datetime,
    message: File,
    by: Person,
) -> Approval:
    if not is_one_quote(price=order.price, bid=order.bid, ask=order.ask):
        raise Refused("Give either a price or, in a two-way auction, both a bid and an ask.")
    action = EnterBid(
        auction_id=auction.id,
        firm_id=firm_id,
        order=order,
        received_at=received_at,
        message_id=store_file(message).id,
    )
    return approvals.propose(action, by=by)
