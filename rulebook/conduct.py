"""How each Member met its duty in a DM or bonds auction.

FCM Default Rules 4.3.3 and Clearing Conditions 7.5.3.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from rulebook.bidding import bids_by_duty, ranked, units_missed
from rulebook.case import ZERO, Auction, Contribution
from rulebook.formats import Criterion
from rulebook.money import amount, cents, ratio, round_half_away

SUFFICIENT_GAP = Fraction(1, 2)
"""A bid at most this many margins below the winner is sufficient."""

MEDIUM_GAP = Fraction(3, 2)
"""A bid more than this many margins below the winner is insufficient."""

PENALTY_PER_PERCENT = Decimal("500000.00")
PENALTY_CAP = Decimal("5000000.00")


class BidClass(StrEnum):
    SUFFICIENT = "sufficient"
    MEDIUM = "medium"
    INSUFFICIENT = "insufficient"
    NO_BID = "no_bid"
    MET = "met"
    SHORT = "short"


@dataclass(frozen=True, slots=True)
class Conduct:
    """The verdict on one duty: its class, the fraction that it juniorises, and a penalty in EUR."""

    auction: str
    member: str
    bid_class: BidClass
    fraction: Fraction
    penalty: Decimal


def classes(auction: Auction) -> dict[str, BidClass]:
    """The class of each Member with a duty. Hedging auctions have ratios instead."""
    return {member: bid_class for member, (bid_class, _) in _verdicts(auction).items()}


def conduct(auction: Auction, contributions: Iterable[Contribution]) -> list[Conduct]:
    """The verdict on each duty in this auction."""
    unbid = no_bid_penalties(auction, contributions)
    owed = {BidClass.NO_BID: unbid, BidClass.SHORT: auction.penalties}
    return [
        Conduct(auction.id, member, bid_class, fraction, owed.get(bid_class, {}).get(member, ZERO))
        for member, (bid_class, fraction) in sorted(_verdicts(auction).items())
    ]


def classify(gap: Fraction) -> tuple[BidClass, Fraction]:
    """The class and junior fraction of a bid that lies `gap` margins below the winner."""
    if gap <= SUFFICIENT_GAP:
        return BidClass.SUFFICIENT, Fraction(0)
    if gap <= MEDIUM_GAP:
        return BidClass.MEDIUM, gap - SUFFICIENT_GAP
    return BidClass.INSUFFICIENT, Fraction(1)


def no_bid_penalty(share: Fraction) -> Decimal:
    """The penalty for not bidding, from the Member's share of the contributions."""
    return min(PENALTY_CAP, amount(round_half_away(share * 100 * cents(PENALTY_PER_PERCENT))))


def no_bid_penalties(auction: Auction, contributions: Iterable[Contribution]) -> dict[str, Decimal]:
    """What each Member with a duty would owe for not bidding. Only a margin brings the formula."""
    if auction.format.judged_by is not Criterion.PRICE:
        return {}
    own = _own_contributions(auction, contributions)
    base = own.total()
    return {member: no_bid_penalty(ratio(own[member], base)) for member in auction.duties}


def _own_contributions(auction: Auction, contributions: Iterable[Contribution]) -> Counter[str]:
    """Each Member's cents for the group and currency, without those for ISA Direct members."""
    own: Counter[str] = Counter()
    if auction.currency_contributions is None:
        for each in contributions:
            if not each.isa_direct:
                own[each.member] += cents(each.requirement.get(auction.group, ZERO))
    else:
        isa_direct = {each.id for each in contributions if each.isa_direct}
        for member, value in auction.currency_contributions.items():
            if member not in isa_direct:
                own[member] = cents(value)
    return own


def _verdicts(auction: Auction) -> Mapping[str, tuple[BidClass, Fraction]]:
    match auction.format.judged_by:
        case Criterion.PRICE:
            return _verdicts_by_price(auction)
        case Criterion.MINIMUM_UNITS:
            return {
                member: (BidClass.SHORT, Fraction(1)) if missed else (BidClass.MET, Fraction(0))
                for member, missed in units_held_against(auction).items()
            }
        case Criterion.HEDGING_RATIOS:
            return {}


def _verdicts_by_price(auction: Auction) -> Mapping[str, tuple[BidClass, Fraction]]:
    assert auction.margin is not None
    winning = next((cents(bid.price) for bid in ranked(auction)), 0)
    verdicts = {}
    for member, bids in bids_by_duty(auction).items():
        if bids:
            gap = Fraction(winning - cents(bids[0].price), cents(auction.margin))
            verdicts[member] = classify(gap)
        else:
            verdicts[member] = BidClass.NO_BID, Fraction(1)
    return verdicts


def units_held_against(auction: Auction) -> dict[str, int]:
    """The units that each Member missed, unless a residual settlement cleared it."""
    cleared = {settlement.member for settlement in auction.residual}
    return {
        member: 0 if member in cleared else missed
        for member, missed in units_missed(auction).items()
    }
