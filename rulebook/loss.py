"""The loss that enters the waterfall, in cents."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from rulebook.bidding import awards
from rulebook.case import Auction, Case
from rulebook.money import cents, round_half_away, split


def payment(*, price: Decimal, units: int, fx: Decimal) -> int:
    """The euro cents that one award or residual settlement brings in. Below 0, the CCP pays."""
    return round_half_away(cents(price) * units * Fraction(fx))


def proceeds(auction: Auction) -> int:
    """What an auction's winners and residual takers pay."""
    sales = [(award.price, award.units) for award in awards(auction)]
    sales += [(settlement.price, settlement.units) for settlement in auction.residual]
    return sum(payment(price=price, units=units, fx=auction.fx) for price, units in sales)


def net_losses(case: Case) -> dict[str, int]:
    """Each relevant group's loss after collateral and auctions. Below 0, it is a surplus."""
    net = {group.id: cents(group.loss) - cents(group.collateral) for group in case.relevant_groups}
    for auction in case.auctions:
        net[auction.group] -= proceeds(auction)
    return net


def after_surpluses(net: Mapping[str, int]) -> dict[str, int]:
    """What is left once the surpluses have gone to the other groups, in proportion to losses."""
    losses = {group: max(loss, 0) for group, loss in net.items()}
    surplus = sum(losses.values()) - sum(net.values())
    relief = split(min(surplus, sum(losses.values())), losses)
    return {group: loss - relief[group] for group, loss in losses.items()}
