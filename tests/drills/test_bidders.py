from decimal import Decimal
from fractions import Fraction

import pytest

from drills import scenarios
from drills.bidders import EXPIRY, Bidder, PricingTerms, Temperament, assign_temperaments
from rulebook.case import Kind
from rulebook.conduct import classify
from tests.rulebook import builders

SEEDS = range(200)
SWAPS = PricingTerms(name="Swaps", kind=Kind.DM, margin=Decimal(40_000_000))
HEDGE = PricingTerms(name="Hedge", kind=Kind.HEDGING, max_spread=Decimal(1000))


def quotes(temperament, terms, minimum=5):
    return [Bidder("A", temperament, seed).quote(terms, minimum_units=minimum) for seed in SEEDS]


def test_a_seed_gives_these_bids_on_every_machine():
    keen = Bidder("SIM-001", Temperament.KEEN, 7)
    assert (keen.when(SWAPS), keen.quote(SWAPS, minimum_units=1).price) == (
        223,
        Decimal("-13969905.72"),
    )
    assert len({quote.price for quote in quotes(Temperament.KEEN, SWAPS)}) == len(SEEDS)


def test_six_firms_have_all_six_temperaments_whatever_the_seed():
    assert all(
        {*assign_temperaments("ABCDEF", seed=seed).values()} == {*Temperament} for seed in SEEDS
    )


@pytest.mark.parametrize(
    ("temperament", "bid_class"),
    [("keen", "sufficient"), ("cautious", "medium"), ("wide", "insufficient")],
)
def test_against_any_keen_winner_a_temperament_gets_its_class(temperament, bid_class):
    keen = [quote.price for quote in quotes(Temperament.KEEN, SWAPS)]
    gaps = {
        Fraction(max(winner, quote.price) - quote.price) / Fraction(SWAPS.margin)
        for winner in (min(keen), max(keen))
        for quote in quotes(Temperament(temperament), SWAPS)
    }
    assert {classify(gap)[0] for gap in gaps} == {bid_class}


@pytest.mark.parametrize("temperament", Temperament)
def test_only_the_wide_exceed_the_spread_and_only_the_short_miss_their_minimum(temperament):
    found = quotes(temperament, HEDGE)
    assert {q.ask - q.bid > HEDGE.max_spread for q in found} == {temperament == "wide"}
    assert {q.units < 5 for q in found} == {temperament == "short"}


def test_the_late_sometimes_miss_the_deadline_and_the_absent_never_come():
    def in_time(temperament):
        whens = (Bidder("A", temperament, seed).when(SWAPS) for seed in SEEDS)
        return {when and when < EXPIRY for when in whens}

    assert {each: in_time(each) for each in Temperament} == {
        **{each: {True} for each in Temperament},
        "late": {True, False},
        "absent": {None},
    }


def test_a_copy_of_the_fund_keeps_every_figure_and_no_name_of_a_firm_that_stays_away():
    real = [
        builders.contribution("ALFA", RATES=1),
        builders.contribution("BRAVO", RATES=2),
        builders.contribution("BRAVO-2", member="BRAVO", RATES=3),
        builders.contribution("AWAY", member="BRAVO", isa_direct=True, RATES=4),
        builders.contribution("HERE", member="BRAVO", isa_direct=True, RATES=5),
    ]
    copy = scenarios.disguised(real, stand_ins={"BRAVO": "SIM"}, invited={"ALFA", "HERE"})
    assert [(each.id, each.member, each.paid) for each in copy] == [
        ("ALFA", "ALFA", 1),
        ("SIM", "SIM", 2),
        ("SIM/1", "SIM", 3),
        ("SIM/2", "SIM", 4),
        ("HERE", "SIM", 5),
    ]
