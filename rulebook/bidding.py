"""Whom a bid binds, which bids are valid, and who wins (DM Auction Rules 5 and 6)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from rulebook.case import Auction, Bid, Capacity
from rulebook.money import amount, cents


@dataclass(frozen=True, slots=True)
class Award:
    """Units sold to a bid, at its own price. The firm is the one that the bid binds."""

    auction: str
    bid: str
    firm: str
    units: int
    price: Decimal


def bound_firm(*, capacity: Capacity, firm: str, appointer: str | None) -> str:
    """The firm that must take the units if this bid wins."""
    if capacity in (Capacity.MANDATORY, Capacity.MEMBER, Capacity.SELECTED):
        return firm
    return _named(appointer, capacity)


def duty_holder(*, capacity: Capacity, firm: str, appointer: str | None) -> str | None:
    """The Member toward whose duty this bid counts, if any."""
    if capacity == Capacity.MANDATORY:
        return firm
    if capacity in (Capacity.MEMBER, Capacity.CLEARING_AGENT):
        return None
    return _named(appointer, capacity)


def _named(appointer: str | None, capacity: Capacity) -> str:
    if appointer is None:
        raise ValueError(f'A bid in the capacity "{capacity}" must name its appointer.')
    return appointer


def two_way_prices(*, bid: Decimal, ask: Decimal, mirror_shown: bool) -> tuple[Decimal, Decimal]:
    """A quote's prices for the real portfolio and for its mirror (FCM Default Rules 4.2)."""
    shown, opposite = amount(cents(bid)), amount(-cents(ask))
    return (opposite, shown) if mirror_shown else (shown, opposite)


def is_valid(bid: Bid, *, max_spread: Decimal | None) -> bool:
    """Whether a bid stands. In a two-way auction it needs both prices, close enough together."""
    if bid.void:
        return False
    if max_spread is None:
        return True
    if bid.mirror_price is None:
        return False
    if bid.spread_exempt:
        return True
    return -(cents(bid.price) + cents(bid.mirror_price)) <= cents(max_spread)


def ranked(auction: Auction) -> list[Bid]:
    """The valid bids from the highest price down. Equal prices keep their order of receipt.

    A firm's second bid does not replace its first (Reading 5).
    """
    valid = (bid for bid in auction.bids if is_valid(bid, max_spread=auction.max_spread))
    return sorted(valid, key=lambda bid: bid.price, reverse=True)


def fills(auction: Auction) -> Iterator[tuple[Bid, int]]:
    """Each winning bid with the units that it gets. The last may be filled in part (Reading 6).

    The units of a failed award are unsold. They do not pass to the next bid (Reading 80).
    """
    left = auction.units
    for bid in ranked(auction):
        if not left:
            return
        units = min(bid.units, left)
        left -= units
        if not bid.failed:
            yield bid, units


def awards(auction: Auction) -> list[Award]:
    """What the auction sells to whom, best price first."""
    return [
        Award(
            auction=auction.id,
            bid=bid.id,
            firm=bound_firm(capacity=bid.capacity, firm=bid.firm, appointer=bid.appointer),
            units=units,
            price=bid.price,
        )
        for bid, units in fills(auction)
    ]


def unsold_units(auction: Auction) -> int:
    """The units that no bid took, before any residual settlement."""
    return auction.units - sum(units for _, units in fills(auction))


def bids_by_duty(auction: Auction) -> dict[str, list[Bid]]:
    """For each Member with a duty, the valid bids that count toward it, best first."""
    counted: dict[str | None, list[Bid]] = defaultdict(list)
    for bid in ranked(auction):
        counted[_holder(bid)].append(bid)
    return {member: counted[member] for member in auction.duties}


def units_won(auction: Auction) -> dict[str, int]:
    """For each Member with a duty, the units won by bids that count toward it."""
    won = dict.fromkeys(auction.duties, 0)
    for bid, units in fills(auction):
        if (holder := _holder(bid)) in won:
            won[holder] += units
    return won


def units_missed(auction: Auction) -> dict[str, int]:
    """For each Member with a duty, the part of its minimum that its valid bids leave open."""
    return {
        member: max(0, auction.duties[member] - sum(bid.units for bid in bids))
        for member, bids in bids_by_duty(auction).items()
    }


def _holder(bid: Bid) -> str | None:
    return duty_holder(capacity=bid.capacity, firm=bid.firm, appointer=bid.appointer)
