"""The checks that every bid must pass, whether it came by socket, REST, form or e-mail."""

from collections import Counter
from datetime import datetime
from functools import cached_property

from django.db.models import Count

from auctions.models import Auction, State
from auctions.orders import BidRefused, Code, Order
from auctions.queries.duties import appointed_invitees
from auctions.terms import Invitee
from core.render import formatting
from rulebook.bidding import bound_firm
from rulebook.case import Capacity

BIDS_FOR_A_FIRM = 1000


class BidChecker:
    """What an auction asks of any bid, however it came. Make one only under the auction's lock."""

    def __init__(self, auction: Auction, firm_ids: set[str]) -> None:
        self.auction = auction
        invitees = auction.invitations.filter(firm__in=firm_ids).order_by()
        self.invitees = {
            Invitee(firm, Capacity(capacity), appointer): (any(standing[:2]), any(standing[2:]))
            for firm, capacity, appointer, *standing in invitees.values_list(
                *("firm", "capacity", "appointer", "firm__suspended_on", "firm__defaulted_on"),
                *("appointer__suspended_on", "appointer__defaulted_on"),
            )
        }
        bids = auction.bids.filter(firm__in=firm_ids).order_by()
        self.counts = Counter(dict(bids.values_list("firm").annotate(count=Count("*"))))

    @cached_property
    def appointed(self) -> set[Invitee]:
        return appointed_invitees(self.auction)

    @cached_property
    def amended_at(self) -> list[datetime]:
        if self.auction.version == 1:
            return []
        return list(self.auction.versions.filter(number__gt=1).values_list("at", flat=True))

    def version_at(self, received_at: datetime) -> int:
        """The terms that a bid answered. They can change while it waits to be stored."""
        return 1 + sum(at <= received_at for at in self.amended_at)

    def check(self, firm_id: str, order: Order, received_at: datetime) -> None:
        self._check_time(received_at)
        self._check_invitee(Invitee(firm_id, order.capacity, order.appointer))
        self._check_prices(order)
        if self.counts[firm_id] >= BIDS_FOR_A_FIRM:
            message = f"A firm may make at most {BIDS_FOR_A_FIRM:,} bids in one auction."
            raise BidRefused(Code.TOO_MANY, message)

    def _check_time(self, received_at: datetime) -> None:
        auction = self.auction
        if auction.state in (State.DRAFT, State.CANCELLED):
            raise BidRefused(
                Code.NOT_OPEN, f"This auction is not open: its state is {auction.state}."
            )
        if received_at < auction.commences_at:
            raise BidRefused(
                Code.NOT_OPEN, f"Bidding opens {formatting.moment(auction.commences_at)}."
            )
        if received_at > auction.expires_at:
            raise BidRefused(
                Code.EXPIRED, f"Bidding ended {formatting.moment(auction.expires_at)}."
            )

    def _check_invitee(self, invitee: Invitee) -> None:
        if invitee not in self.invitees:
            raise BidRefused(Code.NOT_ALLOWED, "Your firm is not invited to bid in this capacity.")
        is_out, appointer_is_out = self.invitees[invitee]
        if is_out:
            raise BidRefused(Code.NOT_ALLOWED, "Your firm is suspended or in default.")
        bound = bound_firm(
            capacity=invitee.capacity, firm=invitee.firm, appointer=invitee.appointer
        )
        if appointer_is_out and bound == invitee.appointer:
            raise BidRefused(Code.NOT_ALLOWED, f"{invitee.appointer} is suspended or in default.")
        if invitee.appointer and invitee not in self.appointed:
            raise BidRefused(
                Code.NOT_ALLOWED, f"Your appointment by {invitee.appointer} has ended."
            )

    def _check_prices(self, order: Order) -> None:
        limit = self.auction.max_spread
        if limit is None:
            if order.price is None:
                raise BidRefused(Code.MALFORMED, 'This auction is one-way: give "price" alone.')
        elif order.bid is None or order.ask is None:
            raise BidRefused(Code.MALFORMED, 'This auction is two-way: give "bid" and "ask".')
        elif order.ask - order.bid > limit:
            spread, most = (
                formatting.format_amount(value) for value in (order.ask - order.bid, limit)
            )
            message = f"The spread is {spread}, and the maximum is {most} {self.auction.currency}."
            raise BidRefused(Code.SPREAD_TOO_WIDE, message)
