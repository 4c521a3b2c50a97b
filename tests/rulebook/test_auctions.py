from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from rulebook.bidding import awards, bound_firm, duty_holder, ranked, two_way_prices
from rulebook.case import Capacity, Kind, Residual
from rulebook.conduct import classes, conduct
from rulebook.loss import proceeds
from rulebook.residual import first_offers, second_offers, settlements
from rulebook.stake import Stake, at_stake
from rulebook.standing import hedging_ratios, standings
from tests.rulebook.builders import auction, bid, contribution, worked

HEDGE = {"kind": Kind.HEDGING, "max_spread": Decimal(100)}


@pytest.mark.parametrize(
    ("capacity", "bound", "holder"),
    [
        ("mandatory", "FIRM", "FIRM"),
        ("member", "FIRM", None),
        ("bidding_agent", "APPOINTER", "APPOINTER"),
        ("client", "APPOINTER", "APPOINTER"),
        ("clearing_agent", "APPOINTER", None),
        ("selected", "FIRM", "APPOINTER"),
    ],
)
def test_the_capacity_decides_who_is_bound_and_whose_duty_is_met(capacity, bound, holder):
    role = {"capacity": Capacity(capacity), "firm": "FIRM", "appointer": "APPOINTER"}
    assert (bound_firm(**role), duty_holder(**role)) == (bound, holder)


def test_a_quote_on_the_mirror_prices_the_real_portfolio_at_minus_the_ask():
    quote = {"bid": Decimal(3), "ask": Decimal(5)}
    assert two_way_prices(**quote, mirror_shown=False) == (3, -5)
    assert two_way_prices(**quote, mirror_shown=True) == (-5, 3)


def test_equal_prices_go_to_the_earlier_bid_and_the_last_winner_gets_a_part():
    sale = auction(
        bid("Z", -2, units=2), bid("A", -2, units=2), bid("M", -1), bid("X", -3), units=4
    )
    assert [(won.firm, won.units) for won in awards(sale)] == [("M", 1), ("Z", 2), ("A", 1)]


def test_void_wide_and_one_sided_quotes_do_not_rank():
    sale = auction(
        bid("VOID", 9, mirror_price=-9, void=True),
        bid("WIDE", 8, mirror_price="-108.01"),
        bid("ONE-SIDED", 7),
        bid("AT-THE-LIMIT", 6, mirror_price=-106),
        **HEDGE,
    )
    assert [each.firm for each in ranked(sale)] == ["AT-THE-LIMIT"]
    assert classes(sale) == {}


def test_an_exempt_quote_ranks_at_any_spread_but_still_needs_both_prices():
    sale = auction(
        bid("WIDE", 8, mirror_price=-500, spread_exempt=True),
        bid("ONE-SIDED", 9, spread_exempt=True),
        **HEDGE,
    )
    assert [each.firm for each in ranked(sale)] == ["WIDE"]


def test_the_units_of_a_failed_award_do_not_pass_to_the_next_bid():
    sale = auction(bid("A", 3, units=2, failed=True), bid("B", 2), bid("C", 1), units=3)
    assert [(won.firm, won.units) for won in awards(sale)] == [("B", 1)]


def test_the_best_of_a_members_bids_is_measured_against_a_winner_in_any_capacity():
    sale = auction(
        bid("A", -50), bid("A", -7), bid("B", 1, capacity=Capacity.MEMBER), margin=Decimal(10)
    )
    [verdict] = conduct(sale, [])
    assert (verdict.bid_class, verdict.fraction) == ("medium", Fraction(3, 10))


def test_with_no_winner_everybody_is_a_non_bidder():
    sale = auction(bid("A", 1, void=True), margin=Decimal(1), duties={"A": 1, "B": 1})
    assert awards(sale) == []
    assert classes(sale) == {"A": "no_bid", "B": "no_bid"}


@pytest.mark.parametrize(
    ("by_currency", "penalty"),
    [
        (None, "1000000.00"),
        ({"A": 1, "DEF": 29, "ISA": 500}, "1666666.67"),
        ({"A": 1, "DEF": 1}, "5000000.00"),
        ({"DEF": 1}, "0.00"),
        ({}, "0.00"),
    ],
)
def test_the_penalty_follows_the_share_of_own_contributions(by_currency, penalty):
    fund = [
        contribution("A", RATES=1, EQUITY=70),
        contribution("A2", member="A", RATES=1),
        contribution("ISA", member="A", isa_direct=True, RATES=500),
        contribution("DEF", RATES=98),
    ]
    base = by_currency and {member: Decimal(size) for member, size in by_currency.items()}
    sale = auction(margin=Decimal(1), duties={"A": 1}, currency_contributions=base)
    assert conduct(sale, fund)[0].penalty == Decimal(penalty)


def test_a_penalty_that_staff_set_falls_only_on_a_short_member():
    sale = auction(
        bid("MET", 1),
        units=3,
        duties={"MET": 1, "SETTLED": 1, "SHORT": 1},
        penalties=dict.fromkeys(["MET", "SETTLED", "SHORT"], Decimal(7)),
        residual=(Residual(member="SETTLED", units=1, price=Decimal(1)),),
    )
    assert [(c.bid_class, c.penalty) for c in conduct(sale, [])] == [
        ("met", 0),
        ("met", 0),
        ("short", 7),
    ]


def test_each_award_is_rounded_by_itself_at_any_size():
    assert proceeds(auction(bid("A", "-0.01"), bid("B", "-0.01"), units=2, fx=Decimal("0.5"))) == -2
    huge = auction(
        bid("A", "999999999999999.99", units=999_999), units=10**6, fx=Decimal("1.000000000001")
    )
    assert proceeds(huge) == 99_999_900_000_099_998_900_001


def test_hedging_wins_count_up_to_the_minimum_and_only_dm_wins_remedy():
    auctions = [
        auction(bid("A", 0, mirror_price=0, units=9), units=9, duties={"A": 2}, **HEDGE),
        auction(duties={"A": 6}, **HEDGE),
        auction(bid("A", 0, units=2), units=2),
        auction(duties={"A": 7}),
        auction(bid("A", 0, units=5), units=5, kind=Kind.BONDS),
        auction(bid("A", 0, units=5), units=5, group="EQUITY"),
    ]
    ratios = hedging_ratios(auctions, member="A", group="RATES")
    assert (ratios.non_bidding, ratios.winning) == (Fraction(3, 4), Fraction(1, 4))
    assert (ratios.remedied, ratios.fraction) == (Fraction(1, 4), Fraction(1, 2))


def test_hedging_wins_shield_money_from_a_missing_dm_bid():
    hedge = auction(bid("A", 0, mirror_price=0, units=4), duties={"A": 4}, **HEDGE)
    unbid = auction(id="DM", duties={"A": 1})
    [standing] = standings((hedge, unbid), conduct(unbid, []))
    assert (standing.junior, standing.senior) == (Fraction(3, 4), Fraction(1, 4))


PART_SOLD = auction(bid("A", -1), bid("B", -4), units=6, duties={"A": 1, "B": 7, "C": 3, "D": 1})


def test_unsold_units_are_offered_by_units_missed_at_the_highest_accepted_price():
    offers = first_offers(PART_SOLD)
    assert [(o.member, o.units, o.price) for o in offers] == [
        ("B", 3, -1),
        ("C", 1, -1),
        ("D", 0, -1),
    ]


@pytest.mark.parametrize("change", [{"bids": ()}, {"units": 2}, {"duties": {"A": 1, "B": 1}}])
def test_nothing_is_offered_unless_some_units_sold_some_did_not_and_somebody_missed(change):
    assert first_offers(replace(PART_SOLD, **change)) == []
    assert second_offers(replace(PART_SOLD, **change), price=Decimal(0)) == []


def test_an_offer_of_no_units_clears_only_if_all_accepted():
    b, c, d = first_offers(PART_SOLD)
    assert settlements(PART_SOLD, [b, d]) == (b,)
    assert settlements(PART_SOLD, [b, c, d]) == (b, c, d)


def test_the_second_round_offers_what_is_left_at_the_ccps_price():
    after_first = replace(PART_SOLD, residual=(first_offers(PART_SOLD)[1],))
    offers = second_offers(after_first, price=Decimal(-9))
    assert [(o.member, o.units, o.price) for o in offers] == [
        ("B", 2, -9),
        ("C", 1, -9),
        ("D", 0, -9),
    ]


def test_a_non_bidder_risks_all_but_its_senior_money_and_a_penalty():
    case = worked("to-assessments-2026")
    assert at_stake(case, case.auctions[1], "ALFA") == Stake(
        contribution=20_000_000, fraction=Fraction(1, 2), junior=10_000_000, penalty=5_000_000
    )


def test_the_stake_includes_isa_direct_money_and_leaves_the_penalty_to_staff():
    case = worked("capacities")
    stake = at_stake(case, case.auctions[0], "ECHO")
    assert (stake.junior, stake.penalty) == (25_000_000, None)


def test_the_stake_in_a_hedge_does_not_betray_an_earlier_medium_fraction():
    case = worked("bid-classes")
    earlier = auction(
        bid("CHARLIE", 0, mirror_price=0, units=3),
        bid("ALFA", 1, mirror_price=0),
        id="H1",
        duties={"CHARLIE": 3, "ALFA": 1},
        **HEDGE,
    )
    case = replace(case, auctions=(*case.auctions, earlier))
    stake = at_stake(case, auction(id="H2", duties={"CHARLIE": 1}, **HEDGE), "CHARLIE")
    assert (stake.fraction, stake.penalty) == (Fraction(1, 4), 0)
