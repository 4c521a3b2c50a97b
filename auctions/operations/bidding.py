"""The way in for socket, REST and form: a batch of bids, checked and stored in one transaction."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import NamedTuple
from uuid import UUID, uuid4

from django.db import transaction
from django.db.models import QuerySet

from auctions import receipts
from auctions.models import Auction, Bid, HeldBid, LateBid, State
from auctions.operations.bid_checks import BidChecker
from auctions.operations.holding import Held, Holder
from auctions.operations.keys import current_signer
from auctions.operations.locking import lock_row, open_if_due, secure_transaction
from auctions.orders import BidRefused, Code, Order
from auctions.queries.access import restriction_reasons
from auctions.queries.servers import awaits_servers
from auctions.receipts import NewBid, Receipt
from core import live
from core.db.copy import copy_rows
from core.db.precompiled import Precompiled
from core.web.scopes import Scope
from participants.credentials import Credential, Rights, current_rights
from records import audit

COLUMNS = {
    "auction_id": "uuid",
    "key": "uuid",
    "capacity": "text",
    "appointer_id": "text",
    "units": "integer",
    "price": "numeric",
    "bid": "numeric",
    "ask": "numeric",
    "id": "uuid",
    "firm_id": "text",
    "person_id": "uuid",
    "received_at": "timestamptz",
    "version": "integer",
    "message_id": "uuid",
    "signature": "text",
    "signed_with_id": "varchar",
}

Answer = Receipt | Held | BidRefused

# For a bid that came after expiry, while a timely copy may still be on its way to the database.
NOT_YET = BidRefused(Code.UNAVAILABLE, "The auction is closing. Send the bid again.")


class Submission(NamedTuple):
    order: Order
    credential: Credential
    received_at: datetime


@transaction.atomic
def place(auction_id: UUID, submissions: Sequence[Submission]) -> list[Answer]:
    """An answer for each, in order. None may go out before this has returned, and so committed."""
    secure_transaction()
    if (auction := lock_row(auction_id)) is None:
        return [BidRefused(Code.NOT_ALLOWED, "There is no such auction.")] * len(submissions)
    open_if_due(auction, max(submission.received_at for submission in submissions))
    batch = Batch(auction, submissions)
    answers = [batch.answer(submission) for submission in submissions]
    batch.save()
    return answers


class Batch:
    """All that these bids must be checked against, read afresh in a fixed number of queries."""

    def __init__(self, auction: Auction, submissions: Sequence[Submission]) -> None:
        self.auction = auction
        self.rights = current_rights({submission.credential for submission in submissions})
        self.restrictions = dict(restriction_reasons(auction.id, auction.case_id, auction.group_id))
        firm_ids = {rights.firm_id for rights in self.rights.values() if rights.firm_id}
        self.checker = BidChecker(auction, firm_ids)
        keys = {submission.order.key for submission in submissions}
        earlier = (bid for bid in _bids_with_keys(keys) if bid.auction_id == auction.id)
        self.known = {(bid.firm_id, bid.key): receipts.receipt_for(bid, auction) for bid in earlier}
        self.holder = Holder(auction, firm_ids, keys)
        self.taken: list[tuple[Receipt, str]] = []
        self.late: dict[tuple[str, UUID], LateBid] = {}

    def answer(self, submission: Submission) -> Answer:
        try:
            return self._take(submission)
        except BidRefused as refusal:
            return refusal

    def _take(self, submission: Submission) -> Answer:
        order, credential, received_at = submission
        firm_id, rights = self._bidder(credential)
        if earlier := self.known.get((firm_id, order.key)):
            if earlier.bid.order.content != order.content:
                raise BidRefused(Code.KEY_REUSED, "This key belongs to a different bid of yours.")
            return earlier._replace(is_repeat=True)
        if received_at > self.auction.expires_at and self._is_closing:
            return NOT_YET
        held = self.holder.find(firm_id, order)
        if held and order.is_release:
            self.holder.check_releaser(held, credential.person_id)
            order = held.order
        elif held or self.holder.must_hold(firm_id, order, credential):
            return self._hold(firm_id, submission, held)
        self.checker.check(firm_id, order, received_at)
        if self.auction.state != State.OPEN:
            late = LateBid(
                auction=self.auction, firm_id=firm_id, key=order.key, received_at=received_at
            )
            self.late.setdefault((firm_id, order.key), late)
            raise BidRefused(
                Code.EXPIRED,
                "This bid came in time, but the auction had closed before it could be stored. "
                "The clearing house has been told, and can re-open the auction.",
            )
        person_id = held.person_id if held else credential.person_id
        version = self.checker.version_at(received_at)
        bid = NewBid(uuid4(), order, firm_id, person_id, received_at, version)
        receipt = self.known[firm_id, order.key] = receipts.sign(bid, self.auction, self.signer)
        self.checker.counts[firm_id] += 1
        if held:
            self.holder.release(held, credential.person_id, received_at)
        # The audit row does not show a release, which would tell staff that the bid is a large one.
        self.taken.append((receipt, held.person.username if held else rights.username))
        return receipt

    def _hold(self, firm_id: str, submission: Submission, held: HeldBid | None) -> Held:
        """The order is checked now, so that a fault shows at once, and again at its release."""
        order, credential, received_at = submission
        self.checker.check_only(firm_id, order, received_at)
        if self.auction.state != State.OPEN:
            raise BidRefused(Code.EXPIRED, "Bidding has ended, so this can no longer be released.")
        order = order._replace(version=self.checker.version_at(received_at))
        return Held(held or self.holder.hold(firm_id, order, credential.person_id, received_at))

    @cached_property
    def signer(self) -> receipts.Signer:
        """The signing key, loaded late: a new key has an audit row, which a held bid must not."""
        return current_signer()

    @cached_property
    def _is_closing(self) -> bool:
        return self.auction.state == State.OPEN and awaits_servers(self.auction)

    def _bidder(self, credential: Credential) -> tuple[str, Rights]:
        if (rights := self.rights.get(credential)) is None:
            raise BidRefused(Code.NOT_ALLOWED, "You are no longer signed in.", send_again=True)
        if Scope.BID not in rights.scopes:
            raise BidRefused(Code.NOT_ALLOWED, "This token lacks the scope “bid”.")
        if rights.firm_id is None or not rights.may_bid_in(self.auction.group_id):
            raise BidRefused(
                Code.NOT_ALLOWED, "You do not have the role of a bidder in this group."
            )
        if credential.person_id in self.restrictions:
            raise BidRefused(Code.NOT_ALLOWED, self.restrictions[credential.person_id])
        return rights.firm_id, rights

    def save(self) -> None:
        self.holder.save()
        if self.taken:
            insert_bids(self.auction, self.taken)
        if self.late:
            self._save_late_bids()

    def _save_late_bids(self) -> None:
        known = set(self.auction.late_bids.values_list("firm", "key"))
        new = LateBid.objects.bulk_create(
            late for id_, late in self.late.items() if id_ not in known
        )
        facts = ({"title": late.firm_id, "key": late.key} for late in new)
        audit.record_all(self.auction, (audit.Event("bid.too_late", "", it) for it in facts))
        live.hint(live.STAFF)


@Precompiled
def _bids_with_keys(keys: set[UUID]) -> QuerySet[Bid]:
    """By key alone. In a burst the statistics are stale, and the planner would read the auction."""
    return Bid.objects.filter(key__in=keys).order_by()


def insert_bids(auction: Auction, signed: Sequence[tuple[Receipt, str]]) -> None:
    """Store signed bids, each with the username for its audit row."""
    copy_rows(Bid._meta.db_table, COLUMNS, (_row(auction, receipt) for receipt, _ in signed))
    audit.record_all(auction, (_audit_event(receipt, actor) for receipt, actor in signed))
    firm_ids = {each for (bid, *_), _ in signed for each in bid.order.parties(bid.firm_id)}
    live.hint_activity(live.STAFF, *live.firm_topics(firm_ids))


def _row(auction: Auction, receipt: Receipt) -> tuple[object, ...]:
    bid = receipt.bid
    return (
        *(auction.id, bid.order.key, *bid.order.content),
        *(bid.id, bid.firm_id, bid.person_id, bid.received_at, bid.version, bid.message_id),
        *(receipt.signature, receipt.signing_key),
    )


def _audit_event(receipt: Receipt, actor: str) -> audit.Event:
    data = {"bid": receipt.bid.id, "seal": receipts.seal(receipt.signature)}
    return audit.Event("bid.received", actor, data)
