"""How much of a Member's money is junior or senior, from its conduct in a group's auctions.

FCM Default Rules 4.2 (2) and 3.2.1.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from rulebook.bidding import units_won
from rulebook.case import Auction
from rulebook.conduct import Conduct, units_held_against
from rulebook.money import ratio
from rulebook.parameters import DEFAULT_RULES, Rules

MemberAndGroup = tuple[str, str]
Seat = MemberAndGroup  # Its earlier public name.


@dataclass(frozen=True, kw_only=True, slots=True)
class HedgingRatios:
    """One Member's units in one group's auctions, and the ratios that follow from them."""

    minimum: int = 0
    missed: int = 0
    won: int = 0
    dm_minimum: int = 0
    dm_won: int = 0

    @property
    def non_bidding(self) -> Fraction:
        return ratio(self.missed, self.minimum)

    @property
    def winning(self) -> Fraction:
        return ratio(self.won, self.minimum)

    @property
    def remedied(self) -> Fraction:
        return min(ratio(self.dm_won, self.dm_minimum), self.non_bidding)

    @property
    def fraction(self) -> Fraction:
        """The share that missed hedging bids juniorise, after wins in DM auctions."""
        return self.non_bidding - self.remedied


@dataclass(frozen=True, slots=True)
class Standing:
    """The shares of a Member's slices for a group that pay early and late."""

    member: str
    group: str
    junior: Fraction
    senior: Fraction

    @property
    def standard(self) -> Fraction:
        return 1 - self.junior - self.senior


def hedging_ratios(
    auctions: Iterable[Auction], *, member: str, group: str, rules: Rules = DEFAULT_RULES
) -> HedgingRatios:
    """One Member's ratios in one group. They are all 0 if it had no duty to hedge."""
    in_group = (auction for auction in auctions if auction.group == group)
    return all_hedging_ratios(in_group, rules=rules).get((member, group), HedgingRatios())


def dm_fractions(
    auctions: Iterable[Auction], verdicts: Iterable[Conduct]
) -> dict[MemberAndGroup, Fraction]:
    """The sum of each Member's junior fractions in a group, at most 1 (Reading 14)."""
    group_of = {auction.id: auction.group for auction in auctions}
    sums: dict[MemberAndGroup, Fraction] = {}
    for verdict in verdicts:
        if verdict.fraction:
            key = verdict.member, group_of[verdict.auction]
            sums[key] = min(sums.get(key, 0) + verdict.fraction, Fraction(1))
    return sums


def standing(*, member: str, group: str, hedging: HedgingRatios, dm_fraction: Fraction) -> Standing:
    """Hedging wins shield money from poor DM bids, not from missed hedging bids (Reading 20)."""
    senior = min(hedging.winning, 1 - hedging.fraction)
    junior = min(hedging.fraction + dm_fraction, 1 - senior)
    return Standing(member, group, junior, senior)


def standings(
    auctions: tuple[Auction, ...], verdicts: Iterable[Conduct], *, rules: Rules = DEFAULT_RULES
) -> list[Standing]:
    """Every standing that is not wholly standard."""
    hedging = all_hedging_ratios(auctions, rules=rules)
    dm = dm_fractions(auctions, verdicts)
    found = (
        standing(
            member=member,
            group=group,
            hedging=hedging.get((member, group), HedgingRatios()),
            dm_fraction=dm.get((member, group), Fraction(0)),
        )
        for member, group in sorted(hedging.keys() | dm.keys())
    )
    return [each for each in found if each.junior or each.senior]


def all_hedging_ratios(
    auctions: Iterable[Auction], *, rules: Rules = DEFAULT_RULES
) -> dict[MemberAndGroup, HedgingRatios]:
    """The ratios of every Member that had a duty to hedge."""
    units: dict[MemberAndGroup, Counter[str]] = defaultdict(Counter)
    for auction in auctions:
        if auction.format.sells_bonds and not rules.bonds_remedy:  # Reading 17
            continue
        won, missed = units_won(auction), units_held_against(auction)
        for member, minimum in auction.duties.items():
            tally = units[member, auction.group]
            if auction.format.is_hedging:
                # Only hedging wins are limited to the auction's minimum (Reading 16).
                tally.update(minimum=minimum, missed=missed[member], won=min(won[member], minimum))
            else:
                tally.update(dm_minimum=minimum, dm_won=won[member])
    return {key: HedgingRatios(**tally) for key, tally in units.items() if tally["minimum"]}
