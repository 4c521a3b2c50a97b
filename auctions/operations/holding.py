"""Bids that wait for a second person of their firm.

A release is the same order sent again with `release`, so it is stamped, kept through an outage and
waited for at the close just as any bid is. Only the firm's own pages are told of a held bid.
"""

from collections import Counter
from collections.abc import Collection
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Count, QuerySet
from django.utils import timezone

from auctions.models import Auction, HeldBid, HeldBidDecision, ReleaseRule
from auctions.operations.bid_checks import BIDS_FOR_A_FIRM
from auctions.operations.locking import lock_row
from auctions.orders import BidRefused, Code, Order
from auctions.queries import access
from auctions.queries.held_bids import rules_of
from core import live
from core.refusals import Refused
from participants.credentials import Credential
from participants.models import Person

MESSAGE = "This is no bid yet. A second person of your firm must release it before bidding ends."


class Held(NamedTuple):
    """The answer to an order that waits for release."""

    held_bid: HeldBid

    def as_json(self, key: str | None = None) -> dict[str, Any]:
        return {
            "type": "held",
            "key": key or str(self.held_bid.key),
            "id": str(self.held_bid.id),
            "held_at": self.held_bid.held_at.astimezone(UTC).isoformat(timespec="microseconds"),
            "message": MESSAGE,
        }


class Holder:
    """Holds and releases one batch's orders. It costs one query if none of the firms has a rule."""

    def __init__(self, auction: Auction, firm_ids: Collection[str], keys: Collection[UUID]) -> None:
        self.auction = auction
        self.rules = {rule.firm_id: rule for rule in rules_of(set(firm_ids))}
        self.known: dict[tuple[str, UUID], HeldBid] = {}
        if self.rules:
            earlier = self._stored().filter(key__in=keys).select_related("decision", "person")
            self.known = {(each.firm_id, each.key): each for each in earlier}
        self.new: list[HeldBid] = []
        self.decisions: list[HeldBidDecision] = []

    def find(self, firm_id: str, order: Order) -> HeldBid | None:
        """The waiting bid that this order repeats or releases."""
        if (held := self.known.get((firm_id, order.key))) is None:
            if order.is_release:
                raise BidRefused(Code.NOT_HELD, "Your firm holds no bid with this key.")
            return None
        if held.order.content != order.content:
            raise BidRefused(Code.KEY_REUSED, "This key belongs to a different bid of yours.")
        if held.is_decided:
            raise BidRefused(Code.NOT_HELD, "This held bid has been discarded.")
        return held

    def must_hold(self, firm_id: str, order: Order, credential: Credential) -> bool:
        rule = self.rules.get(firm_id)
        is_simulated = not (credential.token_digest or credential.session_key)
        if rule is None or is_simulated or not rule.holds(order, self.auction):
            return False
        return (firm_id, credential.token_digest) not in self._exemptions

    def hold(self, firm_id: str, order: Order, person_id: UUID, at: datetime) -> HeldBid:
        if self._counts[firm_id] >= BIDS_FOR_A_FIRM:
            message = f"A firm may hold at most {BIDS_FOR_A_FIRM:,} bids in one auction."
            raise BidRefused(Code.TOO_MANY, message)
        self._counts[firm_id] += 1
        held = HeldBid(
            auction=self.auction,
            firm_id=firm_id,
            key=order.key,
            stated=order.as_json(),
            person_id=person_id,
            held_at=at,
        )
        self.known[firm_id, order.key] = held
        self.new.append(held)
        return held

    def check_releaser(self, held: HeldBid, person_id: UUID) -> None:
        if person_id == held.person_id:
            raise BidRefused(Code.NOT_ALLOWED, "You entered this bid, so another must release it.")
        if person_id in self._service_accounts:
            raise BidRefused(Code.NOT_ALLOWED, "A service account cannot release a bid.")

    def release(self, held: HeldBid, person_id: UUID, at: datetime) -> None:
        decision = HeldBidDecision(held_bid=held, is_release=True, person_id=person_id, at=at)
        self.decisions.append(decision)

    def save(self) -> None:
        HeldBid.objects.bulk_create(self.new)
        HeldBidDecision.objects.bulk_create(self.decisions)
        live.hint_activity(*live.firm_topics(each.firm_id for each in self.new))

    def _stored(self) -> QuerySet[HeldBid]:
        return HeldBid.objects.filter(auction=self.auction, firm__in=self.rules).order_by()

    @cached_property
    def _counts(self) -> Counter[str]:
        return Counter(dict(self._stored().values_list("firm").annotate(count=Count("*"))))

    @cached_property
    def _exemptions(self) -> set[tuple[str, str | None]]:
        rules = ReleaseRule.objects.filter(firm__in=self.rules, exempt_tokens__isnull=False)
        return set(rules.values_list("firm", "exempt_tokens__digest"))

    @cached_property
    def _service_accounts(self) -> set[UUID]:
        accounts = Person.objects.filter(firm__in=self.rules, is_service=True)
        return set(accounts.values_list("id", flat=True))


@transaction.atomic
def discard(*, auction_id: UUID, held_bid_id: UUID, by: Person) -> None:
    """Discard a held bid. Any of the firm's bidders may, including the one who entered it."""
    auction = lock_row(auction_id)
    assert auction is not None
    firm_id = access.require_bidder(by, auction)
    held = auction.held_bids.get(id=held_bid_id, firm=firm_id)
    if held.is_decided:
        raise Refused(f"This held bid has been {held.state_in(auction)} already.")
    # A timely release may still be on its way to the database, and must not be undone.
    if timezone.now() > auction.expires_at:
        raise Refused("Bidding has ended. A bid that was not released by then is no bid.")
    HeldBidDecision.objects.create(held_bid=held, is_release=False, person=by)
    live.hint_activity(*live.firm_topics([firm_id]))
