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
from rulebook.parameters import DEFAULT_RULES, Rules

# The default values, under their public names. The functions below read only their `rules`.
SUFFICIENT_GAP = Fraction(DEFAULT_RULES.sufficient_gap)
MEDIUM_GAP = Fraction(DEFAULT_RULES.medium_gap)
PENALTY_PER_PERCENT = DEFAULT_RULES.penalty_per_percent
PENALTY_CAP = DEFAULT_RULES.penalty_cap


class BidClass(StrEnum):
    SUFFICIENT = "sufficient"
    MEDIUM = "medium"
    INSUFFICIENT = "insufficient"
    NO_BID = "no_bid"
    MET = "met"
    SHORT = "short"


@dataclass(frozen=True, slots=True)
class Conduct:
    """The verdict on one duty: its class, the fraction that it juniorises, and its penalty."""

    auction: str
    member: str
    bid_class: BidClass
    fraction: Fraction
    penalty: Decimal


def classes(auction: Auction, *, rules: Rules = DEFAULT_RULES) -> dict[str, BidClass]:
    """The class of each Member with a duty. Hedging auctions have ratios instead."""
    return {member: bid_class for member, (bid_class, _) in _verdicts(auction, rules).items()}


def conduct(
    auction: Auction, contributions: Iterable[Contribution], *, rules: Rules = DEFAULT_RULES
) -> list[Conduct]:
    """The verdict on each duty in this auction."""
    penalties = {
        BidClass.NO_BID: no_bid_penalties(auction, contributions, rules=rules),
        BidClass.SHORT: auction.penalties,  # Staff set these (Reading 13).
    }
    verdicts = []
    for member, (bid_class, fraction) in sorted(_verdicts(auction, rules).items()):
        penalty = penalties.get(bid_class, {}).get(member, ZERO)
        verdicts.append(Conduct(auction.id, member, bid_class, fraction, penalty))
    return verdicts


def classify(gap: Fraction, *, rules: Rules = DEFAULT_RULES) -> tuple[BidClass, Fraction]:
    """The class and junior fraction of a bid that lies `gap` margins below the winner."""
    sufficient, medium = Fraction(rules.sufficient_gap), Fraction(rules.medium_gap)
    if gap <= sufficient:
        return BidClass.SUFFICIENT, Fraction(0)
    if gap <= medium:
        return BidClass.MEDIUM, (gap - sufficient) / (medium - sufficient)
    return BidClass.INSUFFICIENT, Fraction(1)


def no_bid_penalty(share: Fraction, *, rules: Rules = DEFAULT_RULES) -> Decimal:
    """The penalty for not bidding in one auction, from a share of contributions (Reading 11)."""
    uncapped = amount(round_half_away(share * 100 * cents(rules.penalty_per_percent)))
    return min(amount(cents(rules.penalty_cap)), uncapped)


def no_bid_penalties(
    auction: Auction, contributions: Iterable[Contribution], *, rules: Rules = DEFAULT_RULES
) -> dict[str, Decimal]:
    """What each Member with a duty would owe for not bidding in a single-unit auction."""
    if auction.format.judged_by is not Criterion.PRICE:
        return {}
    own = _own_contributions(auction, contributions)
    base = own.total()
    return {
        member: no_bid_penalty(ratio(own[member], base), rules=rules) for member in auction.duties
    }


def _own_contributions(auction: Auction, contributions: Iterable[Contribution]) -> Counter[str]:
    """Each Member's cents for the group and currency, without those for ISA Direct members."""
    own: Counter[str] = Counter()
    if auction.currency_contributions is None:
        # With no split by currency, the group's requirements are the base (Reading 12).
        for each in contributions:
            if not each.isa_direct:
                own[each.member] += cents(each.requirement.get(auction.group, ZERO))
    else:
        isa_direct = {each.id for each in contributions if each.isa_direct}
        for member, value in auction.currency_contributions.items():
            if member not in isa_direct:
                own[member] = cents(value)
    return own


def _verdicts(auction: Auction, rules: Rules) -> Mapping[str, tuple[BidClass, Fraction]]:
    match auction.format.judged_by:
        case Criterion.PRICE:
            return _verdicts_by_price(auction, rules)
        case Criterion.MINIMUM_UNITS:
            return {
                member: (BidClass.SHORT, Fraction(1)) if missed else (BidClass.MET, Fraction(0))
                for member, missed in units_held_against(auction).items()
            }
        case Criterion.HEDGING_RATIOS:
            return {}


def _verdicts_by_price(auction: Auction, rules: Rules) -> Mapping[str, tuple[BidClass, Fraction]]:
    assert auction.margin is not None
    winning = next((cents(bid.price) for bid in ranked(auction)), 0)
    verdicts = {}
    for member, bids in bids_by_duty(auction).items():
        if bids:
            # The best of a Member's bids sets its class (Reading 10).
            gap = Fraction(winning - cents(bids[0].price), cents(auction.margin))
            verdicts[member] = classify(gap, rules=rules)
        else:
            verdicts[member] = BidClass.NO_BID, Fraction(1)
    return verdicts


def units_held_against(auction: Auction) -> dict[str, int]:
    """The units that each Member missed, unless a residual settlement cleared it.

    Only valid bids are counted, so an invalid one does no further harm (Reading 15).
    """
    cleared = {settlement.member for settlement in auction.residual}
    return {
        member: 0 if member in cleared else missed
        for member, missed in units_missed(auction).items()
    }
