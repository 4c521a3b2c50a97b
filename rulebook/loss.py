"""The loss that enters the waterfall, and what goes back to clients, in cents."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from rulebook.bidding import awards
from rulebook.case import Account, Auction, Case
from rulebook.money import cents, round_half_away, split


def payment(*, price: Decimal, units: int, fx: Decimal) -> int:
    """The fund's cents that one award or residual settlement brings in. Below 0, the CCP pays.

    The texts do not compute the loss (Reading 21).
    """
    return round_half_away(cents(price) * units * Fraction(fx))


def proceeds(auction: Auction) -> int:
    """What an auction's winners and residual takers pay."""
    sales = [(award.price, award.units) for award in awards(auction)]
    sales += [(settlement.price, settlement.units) for settlement in auction.residual]
    return sum(payment(price=price, units=units, fx=auction.fx) for price, units in sales)


def group_proceeds(case: Case) -> dict[str, int]:
    """What the auctions of each relevant group bring in."""
    found = {group.id: 0 for group in case.relevant_groups}
    for auction in case.auctions:
        found[auction.group] += proceeds(auction)
    return found


@dataclass(frozen=True, kw_only=True, slots=True)
class AccountResult:
    """How a client account's liquidation ends. The mappings are by group.

    Its loss, less its collateral and `payments`, equals its `shortfalls` less what is `returned`.
    """

    payments: Mapping[str, int]
    shortfalls: Mapping[str, int]
    returned: int


def account_result(account: Account, proceeds_by_group: Mapping[str, int]) -> AccountResult:
    """An account's collateral covers its own positions only (EMIR, Article 48 (7); Reading 83)."""
    payments, net = {}, {}
    for group, figures in account.groups.items():
        payments[group] = round_half_away(proceeds_by_group[group] * Fraction(figures.share))
        net[group] = cents(figures.loss) - cents(figures.collateral) - payments[group]
    return AccountResult(
        payments=payments, shortfalls=after_surpluses(net), returned=max(0, -sum(net.values()))
    )


def account_results(case: Case) -> dict[str, AccountResult]:
    by_group = group_proceeds(case) if case.accounts else {}
    return {account.id: account_result(account, by_group) for account in case.accounts}


def net_losses(case: Case) -> dict[str, int]:
    """Each relevant group's loss after collateral and auctions. Below 0, it is a surplus.

    It includes the client accounts' shortfalls, which the defaulter's own surplus covers
    (17 CFR 39.16 (c)(2)(vi)). Their surpluses never count.
    """
    by_group = group_proceeds(case)
    net = {
        group.id: cents(group.loss) - cents(group.collateral) - by_group[group.id]
        for group in case.relevant_groups
    }
    for account in case.accounts:
        result = account_result(account, by_group)
        for group_id, shortfall in result.shortfalls.items():
            # The account's payments are not the defaulter's, so they are taken back out.
            net[group_id] += shortfall + result.payments[group_id]
    return net


def after_surpluses(net: Mapping[str, int]) -> dict[str, int]:
    """What is left once the surpluses have gone to the other groups, in proportion to losses.

    The texts are silent on surpluses (Reading 22).
    """
    losses = {group: max(loss, 0) for group, loss in net.items()}
    surplus = sum(losses.values()) - sum(net.values())
    relief = split(min(surplus, sum(losses.values())), losses)
    return {group: loss - relief[group] for group, loss in losses.items()}
