"""What a Member risks by not bidding. It depends on nobody else's bids in the auction."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from rulebook.case import ZERO, Auction, Case
from rulebook.conduct import no_bid_penalties
from rulebook.money import amount, round_half_away
from rulebook.slices import exact_slice
from rulebook.standing import hedging_ratios, standing


@dataclass(frozen=True, kw_only=True, slots=True)
class Stake:
    """`junior` is the part of `contribution`, its money for the group, that would pay first.

    The penalty is None where staff would set it. `junior_if_met` would pay first even after a
    sufficient bid in a DM or bonds auction, for hedging bids that were missed.
    """

    contribution: Decimal
    fraction: Fraction
    junior: Decimal
    penalty: Decimal | None
    junior_if_met: Decimal = ZERO


def at_stake(case: Case, auction: Auction, member: str) -> Stake:
    """The cost to a Member with a duty of making no bid, after the case's other auctions."""
    unbid = replace(auction, bids=(), residual=())
    others = [each for each in case.auctions if each.id != auction.id]
    is_hedging = auction.format.is_hedging
    # For a hedge, earlier DM fractions are left out: a medium one would reveal a winning price.
    fraction = standing(
        member=member,
        group=auction.group,
        hedging=hedging_ratios(
            [*others, unbid], member=member, group=auction.group, rules=case.rules
        ),
        dm_fraction=Fraction(0 if is_hedging else 1),
    ).junior
    if_met = hedging_ratios(others, member=member, group=auction.group, rules=case.rules)
    fraction_if_met = standing(
        member=member, group=auction.group, hedging=if_met, dm_fraction=Fraction(0)
    ).junior
    provided = (each for each in case.contributions if each.member == member)
    in_group = sum(
        (
            exact_slice(each, auction.group, defaulted=False)
            for each in provided
            if each.id != case.defaulted
        ),
        Fraction(0),
    )
    penalties = no_bid_penalties(unbid, case.contributions, rules=case.rules)
    return Stake(
        contribution=amount(round_half_away(in_group)),
        fraction=fraction,
        junior=amount(round_half_away(in_group * fraction)),
        penalty=ZERO if is_hedging else penalties.get(member),
        junior_if_met=ZERO if is_hedging else amount(round_half_away(in_group * fraction_if_met)),
    )
