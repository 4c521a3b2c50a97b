from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulebook import unsold
from rulebook.unsold import Allocation, Claim, Margin, PriceSource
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
    assert unsold.impose(8, margins) == [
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
        unsold.impose(contracts, margins)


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
