from decimal import Decimal
from fractions import Fraction

import pytest

from rulebook import duties
from rulebook.cutting import Cut, cut
from rulebook.duties import Activity, FewTrades, Minimum, SmallShare
from rulebook.parameters import Rules


def activity(trades, notional, margin):
    return Activity(trades=trades, notional=Decimal(notional), margin=Decimal(margin))


def test_the_minimum_is_the_mean_share_times_the_cover_rounded_up():
    market = {"A": activity(10, 20, 30), "B": activity(90, 80, 70), "IDLE": Activity()}
    assert duties.minimum_units(market, units=10) == {
        "A": Minimum(Fraction(1, 5), 3),
        "B": Minimum(Fraction(4, 5), 12),
        "IDLE": Minimum(Fraction(0), 1),
    }
    assert duties.minimum_units(market, units=10, cover_factor=Decimal("1.01"))["A"].units == 3


def test_a_measure_that_nobody_has_does_not_lower_the_cover():
    market = {"A": activity(1, 0, 5), "B": activity(1, 0, 5)}
    assert duties.minimum_units(market, units=4)["A"] == Minimum(Fraction(1, 2), 3)


def test_bonds_minimums_follow_additional_margin():
    minimums = duties.bonds_minimum_units({"A": Decimal(1), "B": Decimal(3)}, units=10)
    assert {member: each.units for member, each in minimums.items()} == {"A": 4, "B": 12}


def test_every_unmet_condition_of_a_duty_is_named():
    fit = {
        "licensed": True,
        "clears_currency": True,
        "activity": Activity(trades=1),
        "in_default": False,
    }
    unfit = {
        "licensed": False,
        "clears_currency": False,
        "activity": Activity(),
        "in_default": True,
    }
    assert duties.unmet_conditions(**fit) == []
    assert [duties.unmet_conditions(**fit | {key: unfit[key]}) for key in fit] == [
        [each] for each in duties.Unmet
    ]


@pytest.mark.parametrize(
    ("own", "grounds"),
    [
        (activity(10, 5, 4), []),
        (activity(10, 4, 5), []),
        (activity(9, 5, 5), [FewTrades(9)]),
        (activity(10, 4, 1), [SmallShare(Fraction(1, 1000), Fraction(4, 1000))]),
    ],
)
def test_release_needs_under_ten_trades_or_under_half_a_percent_of_both(own, grounds):
    market = activity(500, 1000, 1000)
    assert duties.release_grounds(rates_trades=own.trades, own=own, market=market) == grounds


def test_a_house_sets_its_own_limits_for_a_release():
    own, market = activity(10, 9, 9), activity(500, 1000, 1000)
    rules = Rules(release_trades=11, release_percent=Decimal(1))
    found = duties.release_grounds(rates_trades=10, own=own, market=market, rules=rules)
    assert found == [FewTrades(10), SmallShare(Fraction(9, 1000), Fraction(9, 1000))]


def test_isa_direct_members_figures_add_to_their_agents():
    assert duties.combined([activity(6, 1, 2), activity(4, 3, 4)]) == activity(10, 4, 6)


def test_hedging_participants_are_appointed_by_volume_until_there_are_enough():
    volumes = {
        "SIGNED": Decimal(9),
        "C": Decimal(5),
        "B": Decimal(5),
        "A": Decimal(1),
        "D": Decimal(7),
    }
    assert duties.hedging_appointees(volumes, participants={"SIGNED"}, wanted=3) == ["D", "B"]
    assert duties.hedging_appointees(volumes, participants={"SIGNED", "A"}, wanted=1) == []


def test_the_recommended_spread_is_the_mean_to_the_cent():
    assert duties.mean_spread([Decimal("1.00"), Decimal("1.01")]) == Decimal("1.01")
    assert duties.mean_spread([]) is None


@pytest.mark.parametrize(
    ("quantity", "lot", "per_unit", "left_over"),
    [
        ("103", "1", "25", "3"),
        ("-103", "1", "-25", "-3"),
        ("103", "10", "20", "23"),
        ("10.03", "0.01", "2.50", "0.03"),
        ("4" * 39 + "5", "1", "1" * 40, "1"),
    ],
)
def test_units_and_the_rest_add_up_to_the_position(quantity, lot, per_unit, left_over):
    assert cut(Decimal(quantity), units=4, lot=Decimal(lot)) == Cut(
        Decimal(per_unit), Decimal(left_over)
    )


def test_a_short_position_too_small_to_cut_leaves_a_plain_zero():
    assert str(cut(Decimal(-3), units=4).per_unit) == "0"
