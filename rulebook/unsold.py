"""The tools for positions that no auction sold (FCM Regulations 9.6, Clearing Conditions 7.5.4)."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from rulebook.case import ZERO
from rulebook.money import amount, cents, split


@dataclass(frozen=True, slots=True)
class Allocation:
    """Whole contracts for one account of one firm."""

    firm: str
    account: str
    contracts: int


def tear_up(unsold: int, open_interest: Mapping[str, Mapping[str, int]]) -> list[Allocation]:
    """Opposite positions to terminate, by firm and then by account (FCM Regulations 9.6.1 (2)).

    All figures are numbers of contracts with no sign. Nobody loses more than it holds, so the
    allocations fall short of `unsold` if the open interest does.
    """
    held = sum(sum(accounts.values()) for accounts in open_interest.values())
    return _allocate(min(unsold, held), open_interest)


@dataclass(frozen=True, slots=True)
class Margin:
    """An account's three-month average margin in a product type, and the supplementary part."""

    average: Decimal
    supplementary: Decimal = ZERO


def impose(contracts: int, margins: Mapping[str, Mapping[str, Margin]]) -> list[Allocation]:
    """Hedging or additional swaps, by firm and then by account (FCM Regulations 9.6.2).

    Hedging swaps fall on all firms with matching trades. Additional swaps fall on the Mandatory
    Participants that were invited to the further auction.
    """
    weights = {
        firm: {
            account: cents(margin.average) - cents(margin.supplementary)
            for account, margin in accounts.items()
        }
        for firm, accounts in margins.items()
    }
    return _allocate(contracts, weights)


def _allocate(contracts: int, weights: Mapping[str, Mapping[str, int]]) -> list[Allocation]:
    if contracts < 0:
        raise ValueError(f"{contracts} contracts cannot be allocated. Give a number with no sign.")
    for firm, accounts in weights.items():
        for account, weight in accounts.items():
            if weight < 0:
                raise ValueError(f'The figure for account "{account}" of "{firm}" is below 0.')
    by_firm = split(contracts, {firm: sum(each.values()) for firm, each in weights.items()})
    return [
        Allocation(firm, account, share)
        for firm in sorted(by_firm)
        for account, share in sorted(split(by_firm[firm], weights[firm]).items())
        if share
    ]


class PriceSource(StrEnum):
    AUCTION = "auction"
    SETTLEMENT = "settlement"
    MARKET = "market"
    MODEL = "model"


TEAR_UP_PRICES = (
    PriceSource.AUCTION,
    PriceSource.SETTLEMENT,
    PriceSource.MARKET,
    PriceSource.MODEL,
)
IMPOSED_SWAP_PRICES = (PriceSource.SETTLEMENT, PriceSource.MARKET, PriceSource.MODEL)


def first_price(
    known: Mapping[PriceSource, Decimal | None], *, order: tuple[PriceSource, ...]
) -> tuple[PriceSource, Decimal]:
    """The first price in a tool's order that exists. A price of 0 exists."""
    for source in order:
        if (price := known.get(source)) is not None:
            return source, price
    raise ValueError(f"There is no price. Give one of these: {', '.join(order)}.")


@dataclass(frozen=True, order=True, slots=True)
class Claim:
    """Money owed within one netting set and currency. Above 0, the firm pays the CCP."""

    firm: str
    netting_set: str
    currency: str
    amount: Decimal


def net_claims(trade_values: Iterable[Claim]) -> list[Claim]:
    """A group's cash settlement, as one claim for each netting set (FCM Regulations 9.6.3)."""
    net: Counter[tuple[str, str, str]] = Counter()
    for claim in trade_values:
        net[claim.firm, claim.netting_set, claim.currency] += cents(claim.amount)
    return sorted(Claim(*key, amount(total)) for key, total in net.items())
