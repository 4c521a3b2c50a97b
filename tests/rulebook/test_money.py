from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulebook.money import cents, fraction_text, round_half_away, split, spread
from tests.rulebook.builders import quick

weights = st.dictionaries(st.sampled_from("abcdef"), st.integers(0, 10**18)).filter(
    lambda each: any(each.values())
)


@quick
@given(st.integers(0, 10**18), weights)
def test_shares_add_up_and_are_within_one_of_exact(total, weights):
    shares = split(total, weights)
    assert sum(shares.values()) == total
    for key, share in shares.items():
        assert abs(share - Fraction(total * weights[key], sum(weights.values()))) < 1


def test_the_odd_cent_goes_to_the_largest_remainder_and_then_by_id():
    assert split(10, {"a": 1, "b": 2}) == {"a": 3, "b": 7}
    assert split(10, {"c": 1, "b": 1, "a": 1}) == {"a": 4, "b": 3, "c": 3}


@quick
@given(weights, weights)
def test_a_spread_adds_up_both_ways(payments, group_weights):
    credits = split(sum(payments.values()), group_weights)
    table = spread(payments, credits)
    assert {payer: sum(row.values()) for payer, row in table.items()} == payments
    assert {key: sum(row[key] for row in table.values()) for key in credits} == credits
    assert min(min(row.values()) for row in table.values()) >= 0


@pytest.mark.parametrize(
    ("value", "rounded"), [("1/2", 1), ("-1/2", -1), ("5/2", 3), ("-49/100", 0)]
)
def test_halves_round_away_from_zero(value, rounded):
    assert round_half_away(Fraction(value)) == rounded


def test_part_of_a_cent_is_refused_and_not_rounded():
    with pytest.raises(ValueError, match=r"1\.005 is not a whole number of cents"):
        cents(Decimal("1.005"))


def test_a_fraction_of_any_length_can_be_printed():
    assert fraction_text(Fraction(3, 10**5000)) == "3/1" + "0" * 5000
