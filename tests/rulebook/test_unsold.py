from collections import Counter
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulebook import unsold
from rulebook.unsold import Allocation, Basis, Claim, Lot, Margin, PriceSource, Tool
from tests.rulebook.builders import quick

accounts = st.dictionaries(st.sampled_from(["own", "client-1", "client-2"]), st.integers(0, 50))


@quick
@given(st.integers(0, 400), st.dictionaries(st.sampled_from("ABCD"), accounts))
def test_a_tear_up_adds_up_exactly_and_takes_no_more_than_anybody_holds(contracts, positions):
    allocations = unsold.tear_up(contracts, positions)
    held = sum(sum(each.values()) for each in positions.values())
    assert sum(each.contracts for each in allocations) == min(contracts, held)
    assert all(0 < each.contracts <= positions[each.firm][each.account] for each in allocations)


def test_contracts_are_shared_among_firms_before_their_accounts():
    positions = {"A": {"own": 2}, "B": {"x": 1, "y": 1, "z": 1}}
    assert unsold.tear_up(1, positions) == [Allocation("B", "x", 1)]


def test_imposed_swaps_follow_margin_without_the_supplementary_part():
    margins = {
        "A": {"own": Margin(Decimal(900), Decimal(800))},
        "B": {"own": Margin(Decimal(100)), "client": Margin(Decimal(200))},
    }
    assert unsold.impose({"10Y": 8}, margins)["10Y"] == [
        Allocation("A", "own", 2),
        Allocation("B", "client", 4),
        Allocation("B", "own", 2),
    ]


@pytest.mark.parametrize(
    ("contracts", "margins", "message"),
    [
        (1, {}, "nobody to share"),
        (-1, {"A": {"own": Margin(Decimal(1))}}, "no sign"),
        (1, {"A": {"own": Margin(Decimal(1), Decimal(2))}}, '"own" of "A" is below 0'),
    ],
)
def test_swaps_that_cannot_be_shared_are_refused(contracts, margins, message):
    with pytest.raises(ValueError, match=message):
        unsold.impose({"10Y": contracts}, margins)


def test_each_tool_takes_the_first_price_in_its_own_order():
    known = {
        PriceSource.MODEL: Decimal(4),
        PriceSource.MARKET: Decimal(0),
        PriceSource.SETTLEMENT: None,
        PriceSource.AUCTION: Decimal(1),
    }
    assert unsold.first_price(known, order=unsold.TEAR_UP_PRICES) == ("auction", 1)
    assert unsold.first_price(known, order=unsold.IMPOSED_SWAP_PRICES) == ("market", 0)
    with pytest.raises(ValueError, match="settlement, market, model"):
        unsold.first_price({}, order=unsold.IMPOSED_SWAP_PRICES)


def test_claims_net_within_a_netting_set_and_currency_only():
    apart = [Claim("A", "client", "EUR", Decimal(1)), Claim("A", "own", "CHF", Decimal(2))]
    together = [Claim("A", "own", "EUR", Decimal(5)), Claim("A", "own", "EUR", Decimal(-8))]
    assert unsold.net_claims(together + apart) == [*apart, Claim("A", "own", "EUR", Decimal(-3))]


def lot(contracts, price="10", product="10Y"):
    return Lot(
        product=product,
        contracts=contracts,
        price=Decimal(price),
        source=PriceSource.MODEL,
        currency="EUR",
    )


def test_a_book_of_single_swaps_does_not_all_go_to_the_largest_firm_or_account():
    margins = {
        "A": {"own": Margin(Decimal(200)), "client": Margin(Decimal(100))},
        "B": {"own": Margin(Decimal(100))},
    }
    shared = unsold.impose({f"swap {n}": 1 for n in range(100)}, margins)
    taken = Counter((each.firm, each.account) for (each,) in shared.values())
    assert taken == {("A", "own"): 50, ("A", "client"): 25, ("B", "own"): 25}


@pytest.mark.parametrize(
    ("tool", "contracts", "pays"),
    [
        (Tool.TEAR_UP, -3, "-7.50"),
        (Tool.ADDITIONAL_SWAPS, 3, "-7.50"),
        (Tool.HEDGING_SWAPS, -3, "7.50"),
    ],
)
def test_a_firm_pays_for_what_it_buys_and_is_paid_for_what_it_sells(tool, contracts, pays):
    basis = Basis(
        tool=tool,
        lots=(lot(3, "-2.50"),),
        positions={"10Y": {"A": {"own": -9}, "B": {"own": 9}}},
        margins={"": {"A": {"own": Margin(Decimal(9))}}},
    )
    (share,) = unsold.shares(basis)
    assert (share.firm, share.contracts, share.amount) == ("A", contracts, Decimal(pays))


def test_a_short_row_that_costs_the_winner_money_has_a_negative_price():
    price = unsold.contract_price(part_of_unit_price=Decimal(200), contracts_per_unit=-3)
    assert price == Decimal("-66.66666667")


def test_proceeds_convert_each_currency_once():
    cent, paid = ("USD", Decimal("0.01")), ("EUR", Decimal(-1))
    rates = {"USD": Decimal("0.5"), "EUR": Decimal(1)}
    assert unsold.proceeds([cent] * 4 + [paid], rates) == Decimal("-0.98")


books = st.dictionaries(st.sampled_from(["2Y", "5Y", "10Y"]), st.integers(-300, 300).filter(bool))
signed = st.dictionaries(st.sampled_from(["own", "client"]), st.integers(-50, 50))


@quick
@given(books, st.dictionaries(st.sampled_from("ABCD"), signed))
def test_a_tear_up_ends_only_opposite_positions_and_never_turns_one_round(book, held):
    lots = tuple(lot(contracts, product=product) for product, contracts in book.items())
    shares = unsold.shares(Basis(tool=Tool.TEAR_UP, lots=lots, positions=dict.fromkeys(book, held)))
    for product, contracts in book.items():
        opposite = sum(abs(n) for each in held.values() for n in each.values() if n * contracts < 0)
        ended = [share for share in shares if share.product == product]
        assert sum(abs(share.contracts) for share in ended) == min(abs(contracts), opposite)
        for share in ended:
            assert share.contracts * contracts < 0
            assert 0 < Fraction(share.contracts, held[share.firm][share.account]) <= 1


@quick
@given(books, st.dictionaries(st.sampled_from("ABCD"), accounts))
def test_imposed_swaps_add_up_and_each_firm_is_within_a_contract_of_its_share(book, weights):
    weights |= {"E": {"own": 7}}
    margins = {f: {a: Margin(Decimal(n)) for a, n in each.items()} for f, each in weights.items()}
    lots = tuple(lot(contracts, product=product) for product, contracts in book.items())
    shares = unsold.shares(Basis(tool=Tool.ADDITIONAL_SWAPS, lots=lots, margins={"": margins}))
    whole = sum(sum(each.values()) for each in weights.values())
    assert all(weights[share.firm][share.account] for share in shares)
    for product, contracts in book.items():
        booked = [share for share in shares if share.product == product]
        assert sum(share.contracts for share in booked) == contracts
        for firm, each in weights.items():
            taken = sum(share.contracts for share in booked if share.firm == firm)
            assert abs(taken - Fraction(contracts * sum(each.values()), whole)) < 1
    turned = Basis(
        tool=Tool.ADDITIONAL_SWAPS, lots=lots[::-1], margins={"": dict(reversed(margins.items()))}
    )
    assert unsold.shares(turned) == shares
