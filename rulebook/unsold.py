"""The tools for positions that no auction sold (FCM Regulations 9.6, Clearing Conditions 7.5.4)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from rulebook.case import ZERO
from rulebook.money import amount, cents, round_half_away, split, split_each

PRICE_PLACES = 8


class Tool(StrEnum):
    TEAR_UP = "tear_up"
    HEDGING_SWAPS = "hedging_swaps"
    FURTHER_AUCTION = "further_auction"
    ADDITIONAL_SWAPS = "additional_swaps"
    GROUP_SETTLEMENT = "group_settlement"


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
    Whole contracts are split by largest remainder (Reading 35).
    """
    _require_unsigned([unsold], open_interest)
    held = _by_firm(open_interest)
    by_firm = split(min(unsold, sum(held.values())), held)
    return _allocations({firm: split(by_firm[firm], open_interest[firm]) for firm in held})


@dataclass(frozen=True, slots=True)
class Margin:
    """An account's three-month average margin in a product type, and the supplementary part."""

    average: Decimal
    supplementary: Decimal = ZERO

    @property
    def counted_cents(self) -> int:
        return cents(self.average) - cents(self.supplementary)


def impose(
    contracts: Mapping[str, int], margins: Mapping[str, Mapping[str, Margin]]
) -> dict[str, list[Allocation]]:
    """The swaps of one product type, by firm and then by account (FCM Regulations 9.6.2).

    Remainders carry from product to product. Otherwise a book of single swaps, each split by
    itself, would all go to the largest firm.
    """
    weights = {
        firm: {account: margin.counted_cents for account, margin in accounts.items()}
        for firm, accounts in margins.items()
    }
    _require_unsigned(contracts.values(), weights)
    by_firm = split_each(contracts, dict.fromkeys(contracts, _by_firm(weights)))
    shares: dict[str, dict[str, dict[str, int]]] = {product: {} for product in contracts}
    for firm, accounts in weights.items():
        taken = {product: each[firm] for product, each in by_firm.items() if each[firm]}
        for product, by_account in split_each(taken, dict.fromkeys(taken, accounts)).items():
            shares[product][firm] = by_account
    return {product: _allocations(each) for product, each in shares.items()}


def _require_unsigned(counts: Iterable[int], weights: Mapping[str, Mapping[str, int]]) -> None:
    if (least := min(counts, default=0)) < 0:
        raise ValueError(f"{least} contracts cannot be allocated. Give a number with no sign.")
    for firm, accounts in weights.items():
        for account, weight in accounts.items():
            if weight < 0:
                raise ValueError(f'The figure for account "{account}" of "{firm}" is below 0.')


def _by_firm(weights: Mapping[str, Mapping[str, int]]) -> dict[str, int]:
    return {firm: sum(accounts.values()) for firm, accounts in weights.items()}


def _allocations(shares: Mapping[str, Mapping[str, int]]) -> list[Allocation]:
    return [
        Allocation(firm, account, share)
        for firm in sorted(shares)
        for account, share in sorted(shares[firm].items())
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


def contract_price(*, part_of_unit_price: Decimal, contracts_per_unit: int) -> Decimal:
    """What an auction's price for a unit makes one long contract worth.

    Staff divide the unit's price among its products (Reading 39).
    """
    exact = Fraction(part_of_unit_price) / contracts_per_unit
    return Decimal(f"{round_half_away(exact * 10**PRICE_PLACES)}E-{PRICE_PLACES}")


@dataclass(frozen=True, order=True, slots=True)
class Claim:
    """Money owed within one netting set and currency. Above 0, the firm pays the CCP."""

    firm: str
    netting_set: str
    currency: str
    amount: Decimal


def net_claims(trade_values: Iterable[Claim]) -> list[Claim]:
    """A group's cash settlement, as one claim for each netting set (FCM Regulations 9.6.3).

    Amounts in different currencies are not netted (Reading 36).
    """
    net: Counter[tuple[str, str, str]] = Counter()
    for claim in trade_values:
        net[claim.firm, claim.netting_set, claim.currency] += cents(claim.amount)
    return sorted(Claim(*key, amount(total)) for key, total in net.items())


@dataclass(frozen=True, kw_only=True, slots=True)
class Lot:
    """The contracts of one product that a measure is for, on the CCP's side: above 0 is long."""

    product: str
    contracts: int
    price: Decimal  # of one long contract
    source: PriceSource
    currency: str
    product_type: str = ""
    terms: str = ""


@dataclass(frozen=True, kw_only=True, slots=True)
class Basis:
    """All that decides who bears a measure. It holds only firms on which the tool may fall."""

    tool: Tool
    lots: tuple[Lot, ...] = ()
    # Both are by product or product type, then by firm, then by account.
    positions: dict[str, dict[str, dict[str, int]]] = field(default_factory=dict)
    margins: dict[str, dict[str, dict[str, Margin]]] = field(default_factory=dict)
    claims: tuple[Claim, ...] = ()
    rates: dict[str, Decimal] = field(default_factory=dict)  # in the fund's currency, by currency


@dataclass(frozen=True, order=True, kw_only=True, slots=True)
class Share:
    """What a measure does to one account in one product, or to one netting set."""

    firm: str
    account: str
    product: str = ""
    currency: str
    amount: Decimal  # above 0, the firm pays
    contracts: int = 0  # the firm's position that is ended or booked: above 0 is long
    weight: Decimal = ZERO  # the open interest or the margin that the share follows


def shares(basis: Basis) -> list[Share]:
    match basis.tool:
        case Tool.TEAR_UP:
            return sorted(_torn_up(basis))
        case Tool.HEDGING_SWAPS | Tool.ADDITIONAL_SWAPS:
            return sorted(_imposed(basis))
        case _:
            return [
                Share(firm=c.firm, account=c.netting_set, currency=c.currency, amount=c.amount)
                for c in net_claims(basis.claims)
            ]


def proceeds(paid: Iterable[tuple[str, Decimal]], rates: Mapping[str, Decimal]) -> Decimal:
    """Payments by currency as one sum in the fund's. Each total is converted once (Reading 41)."""
    totals: Counter[str] = Counter()
    for currency, payment in paid:
        totals[currency] += cents(payment)
    return amount(sum(round_half_away(n * Fraction(rates[code])) for code, n in totals.items()))


def _torn_up(basis: Basis) -> Iterator[Share]:
    for lot in basis.lots:
        side = -_sign(lot.contracts)
        opposite = {
            firm: {account: max(held * side, 0) for account, held in accounts.items()}
            for firm, accounts in basis.positions.get(lot.product, {}).items()
        }
        for each in tear_up(abs(lot.contracts), opposite):
            ended = side * each.contracts
            held = Decimal(opposite[each.firm][each.account])
            yield _share(lot, each, contracts=ended, bought=-ended, weight=held)


def _imposed(basis: Basis) -> Iterator[Share]:
    by_type: dict[str, list[Lot]] = defaultdict(list)
    for lot in basis.lots:
        by_type[lot.product_type].append(lot)
    # A firm takes the other side of the CCP's hedge, but steps into an unsold position.
    side = -1 if basis.tool is Tool.HEDGING_SWAPS else 1
    for product_type, lots in by_type.items():
        margins = basis.margins.get(product_type, {})
        allocations = impose({lot.product: abs(lot.contracts) for lot in lots}, margins)
        for lot in lots:
            for each in allocations[lot.product]:
                booked = side * _sign(lot.contracts) * each.contracts
                margin = amount(margins[each.firm][each.account].counted_cents)
                yield _share(lot, each, contracts=booked, bought=booked, weight=margin)


def _share(lot: Lot, to: Allocation, *, contracts: int, bought: int, weight: Decimal) -> Share:
    return Share(
        firm=to.firm,
        account=to.account,
        product=lot.product,
        currency=lot.currency,
        amount=amount(round_half_away(100 * bought * Fraction(lot.price))),
        contracts=contracts,
        weight=weight,
    )


def _sign(contracts: int) -> int:
    return 1 if contracts > 0 else -1
