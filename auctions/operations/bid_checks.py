"""The checks that every bid must pass, whether it came by socket, REST, form or e-mail.

A bid is judged by the terms that were in force when it arrived (Reading 70). It may be stored
later, and once it has a receipt no amendment makes it invalid.
"""

from collections import Counter, defaultdict
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any
from uuid import UUID

from django.db.models import Count, QuerySet

from auctions.models import Auction, Bid, Exclusion, Invitation, State
from auctions.orders import BidRefused, Code, Order
from auctions.queries.duties import appointed_invitees
from auctions.queries.versions import TermsInForce, terms_history
from auctions.terms import Invitee
from core.db.precompiled import Precompiled
from core.render import formatting
from participants.models import Firm
from rulebook.bidding import bound_firm
from rulebook.case import Capacity

BIDS_FOR_A_FIRM = 1000


def is_held_to_spread(auction: Auction, *, bound_kind: str) -> bool:
    """Whether the maximum spread applies. To an FCM it does only in hedging auctions (DM Auction
    Rules 5.3, Reading 76).
    """
    return auction.format.holds_fcms_to_spread or bound_kind != Firm.Kind.FCM


def check_spread(spread: Decimal, *, limit: Decimal, currency: str) -> None:
    if spread > limit:
        size, most = formatting.money(spread, currency), formatting.money(limit, currency)
        raise BidRefused(Code.SPREAD_TOO_WIDE, f"The spread is {size}: over the maximum of {most}.")


class BidChecker:
    """Checks these firms' bids in a fixed number of queries. It needs the auction's lock."""

    def __init__(self, auction: Auction, firm_ids: set[str]) -> None:
        self.auction, self.firm_ids = auction, firm_ids
        self.invitees: set[Invitee] = set()
        self.kinds: dict[str, str] = {}
        self.barred_everywhere: set[str] = set()
        self._read_invitations()
        self.counts = Counter(dict(_bid_counts(auction.id, firm_ids)))
        self.history = terms_history(auction)
        self.passed: list[tuple[str, Order]] = []

    def check(self, firm_id: str, order: Order, received_at: datetime) -> None:
        """Raise BidRefused, or else count the bid as made when the next ones are checked."""
        self.check_only(firm_id, order, received_at)
        self.passed.append((firm_id, order))

    def check_only(self, firm_id: str, order: Order, received_at: datetime) -> None:
        terms = self._terms_at(received_at)
        invitee = Invitee(firm_id, order.capacity, order.appointer)
        self._check_time(terms, received_at)
        bound_id = self._check_invitee(invitee, received_at)
        self._check_version(order, terms)
        self._check_prices(order, terms, bound_id)
        self._check_duplicates(firm_id, order)
        if self.counts[firm_id] >= BIDS_FOR_A_FIRM:
            message = f"A firm may make at most {BIDS_FOR_A_FIRM:,} bids in one auction."
            raise BidRefused(Code.TOO_MANY, message)

    def version_at(self, received_at: datetime) -> int:
        return self._terms_at(received_at).number

    def _terms_at(self, received_at: datetime) -> TermsInForce:
        for terms in reversed(self.history):
            if terms.since <= received_at:
                return terms
        return self.history[0]

    def _check_time(self, terms: TermsInForce, received_at: datetime) -> None:
        if (state := self.auction.state) in (State.DRAFT, State.CANCELLED):
            raise BidRefused(Code.NOT_OPEN, f"This auction is not open: its state is {state}.")
        if received_at < terms.commences_at:
            opens = formatting.moment(terms.commences_at)
            raise BidRefused(Code.NOT_OPEN, f"Bidding opens {opens}.")
        # An amendment can bring the expiry to a time that passes while it is being stored.
        expires_at = min(terms.expires_at, self.auction.expires_at)
        if received_at > expires_at:
            ended = formatting.moment(expires_at)
            raise BidRefused(Code.EXPIRED, f"Bidding ended {ended}.")

    def _check_invitee(self, invitee: Invitee, received_at: datetime) -> str:
        """Return the id of the firm that the bid binds."""
        if invitee not in self.invitees:
            raise BidRefused(Code.NOT_ALLOWED, "Your firm is not invited to bid in this capacity.")
        firm_id, appointer = invitee.firm, invitee.appointer
        bound_id = bound_firm(capacity=invitee.capacity, firm=firm_id, appointer=appointer)
        if self._was_barred(firm_id, received_at):
            raise BidRefused(Code.NOT_ALLOWED, "Your firm is suspended or in default.")
        # A suspension since the bid arrived would have voided it, had it been stored at once.
        if self._was_barred(bound_id, received_at) or self._is_barred(bound_id):
            who = "Your firm" if bound_id == firm_id else bound_id
            raise BidRefused(Code.NOT_ALLOWED, f"{who} is suspended or in default.")
        if appointer and invitee not in self._appointed:
            raise BidRefused(Code.NOT_ALLOWED, f"Your appointment by {appointer} has ended.")
        return bound_id

    def _is_barred(self, firm_id: str) -> bool:
        is_excluded = any(each.until is None for each in self._exclusions[firm_id])
        return is_excluded or firm_id in self.barred_everywhere

    def _was_barred(self, firm_id: str, at: datetime) -> bool:
        if not (exclusions := self._exclusions[firm_id]):
            return firm_id in self.barred_everywhere
        return any(each.since <= at and (not each.until or at < each.until) for each in exclusions)

    def _check_version(self, order: Order, terms: TermsInForce) -> None:
        if order.version in (None, terms.number):
            return
        priced = next((each for each in self.history if each.number == order.version), None)
        if priced is None:
            latest = self.auction.version
            raise BidRefused(Code.MALFORMED, f'"version" is too high: the latest is {latest}.')
        if priced.portfolio_sha256 != terms.portfolio_sha256:
            change = "The portfolio has been replaced"
        elif priced.units != terms.units:
            change = "The units on sale have changed"
        else:
            return
        raise BidRefused(
            Code.TERMS_CHANGED,
            f"{change} since version {priced.number} of the terms, which you priced. "
            f"Price version {terms.number}, and bid again.",
        )

    def _check_prices(self, order: Order, terms: TermsInForce, bound_id: str) -> None:
        if terms.max_spread is None:
            if order.price is None:
                raise BidRefused(Code.MALFORMED, 'This auction is one-way: give "price" alone.')
        elif order.bid is None or order.ask is None:
            raise BidRefused(Code.MALFORMED, 'This auction is two-way: give "bid" and "ask".')
        elif is_held_to_spread(self.auction, bound_kind=self.kinds[bound_id]):
            spread = order.ask - order.bid
            check_spread(spread, limit=terms.max_spread, currency=self.auction.currency)

    def _check_duplicates(self, firm_id: str, order: Order) -> None:
        if order.max_duplicates is None:
            return
        in_batch = [other.content for firm, other in self.passed if firm == firm_id]
        duplicates = self._standing[firm_id, *order.content] + in_batch.count(order.content)
        if duplicates > order.max_duplicates:
            raise BidRefused(
                Code.DUPLICATE,
                "Your firm has just made this same bid, and that one stands. This one was not "
                "added. To bid for more units at this price, enter it again.",
            )

    def _read_invitations(self) -> None:
        for capacity, *columns in _invitations(self.auction.id, self.firm_ids):
            firm, appointer = columns[:4], columns[4:]
            self.invitees.add(Invitee(firm[0], Capacity(capacity), appointer[0]))
            for firm_id, kind, suspended_on, defaulted_on in (firm, appointer):
                self.kinds[firm_id] = kind
                if suspended_on or defaulted_on:
                    self.barred_everywhere.add(firm_id)

    @cached_property
    def _appointed(self) -> set[Invitee]:
        return appointed_invitees(self.auction)

    @cached_property
    def _exclusions(self) -> dict[str, list[Exclusion]]:
        found = defaultdict(list)
        for each in _exclusions_in(self.auction.id):
            found[each.firm_id].append(each)
        return found

    @cached_property
    def _standing(self) -> Counter[tuple[object, ...]]:
        """How often each firm has made each bid."""
        if not any(self.counts.values()):
            return Counter()
        return Counter(_standing_bids(self.auction.id, self.firm_ids))


@Precompiled
def _invitations(auction_id: UUID, firm_ids: set[str]) -> QuerySet[Invitation, Any]:
    invitations = Invitation.objects.filter(auction=auction_id, firm__in=firm_ids).order_by()
    return invitations.values_list(
        *("capacity", "firm", "firm__kind", "firm__suspended_on", "firm__defaulted_on"),
        *("appointer", "appointer__kind", "appointer__suspended_on", "appointer__defaulted_on"),
    )


@Precompiled
def _exclusions_in(auction_id: UUID) -> QuerySet[Exclusion]:
    return Exclusion.objects.filter(auction=auction_id, cause__in=Exclusion.STOPS_BIDS)


@Precompiled
def _bid_counts(auction_id: UUID, firm_ids: set[str]) -> QuerySet[Bid, Any]:
    bids = Bid.objects.filter(auction=auction_id, firm__in=firm_ids).order_by()
    return bids.values_list("firm").annotate(count=Count("*"))


@Precompiled
def _standing_bids(auction_id: UUID, firm_ids: set[str]) -> QuerySet[Bid, Any]:
    bids = Bid.objects.filter(auction=auction_id, firm__in=firm_ids, voiding=None).order_by()
    return bids.values_list("firm", "capacity", "appointer", "units", "price", "bid", "ask")
