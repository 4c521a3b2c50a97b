"""Offering unsold units to those who missed their minimum (FCM Default Rules 4.2 (2)(viii))."""

from collections.abc import Sequence
from decimal import Decimal

from rulebook.bidding import fills, units_missed, unsold_units
from rulebook.case import Auction, Residual
from rulebook.money import split


def first_offers(auction: Auction, *, round_up: bool = False) -> list[Residual]:
    """The unsold units at the highest price accepted. There are none if nothing was sold."""
    prices = [bid.price for bid, _ in fills(auction)]
    return _offers(auction, unsold_units(auction), prices[0], round_up) if prices else []


def second_offers(auction: Auction, *, price: Decimal, round_up: bool = False) -> list[Residual]:
    """The units that the settlements so far have left, at a price that the CCP sets."""
    left = unsold_units(auction) - sum(settlement.units for settlement in auction.residual)
    return _offers(auction, left, price, round_up) if any(fills(auction)) else []


def settlements(auction: Auction, accepted: Sequence[Residual]) -> tuple[Residual, ...]:
    """The accepted offers that clear their Members, which is what `Auction.residual` holds.

    An offer that rounding left with no units clears only if all who missed accepted.
    """
    all_accepted = _missed(auction).keys() <= {offer.member for offer in accepted}
    return tuple(offer for offer in accepted if offer.units or all_accepted)


def _missed(auction: Auction) -> dict[str, int]:
    return {member: units for member, units in units_missed(auction).items() if units}


def _offers(auction: Auction, units: int, price: Decimal, round_up: bool) -> list[Residual]:
    """Offers are whole units, and clear only their own auction (Reading 18)."""
    missed = _missed(auction)
    if not units or not missed:
        return []
    total = sum(missed.values())
    rounded_up = {member: -(-units * own // total) for member, own in missed.items()}
    shares = sorted((rounded_up if round_up else split(units, missed)).items())
    return [Residual(member=member, units=share, price=price) for member, share in shares]
