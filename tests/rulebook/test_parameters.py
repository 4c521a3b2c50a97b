import json
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulebook.assessments import Liability, share_out
from rulebook.business_days import Calendar
from rulebook.capped_period import Default, capped_periods
from rulebook.case import CCP, Kind
from rulebook.casefile import CaseFileError, case_json, outcome_json, read_case, read_outcome
from rulebook.conduct import BidClass, classify, no_bid_penalty
from rulebook.editions import Step
from rulebook.explanation import explain
from rulebook.outcome import decide
from rulebook.parameters import RepaymentOrder, Rules
from tests.rulebook import builders
from tests.rulebook.builders import WORKED, contribution, group, quick, worked, worked_json


def read(**rules):
    return read_case(json.dumps(worked_json("bid-classes") | {"rules": rules}).encode())


def test_the_junior_fraction_rises_in_a_straight_line_between_the_two_limits():
    rules = Rules(sufficient_gap=Decimal(1), medium_gap=Decimal(5))
    found = [classify(Fraction(gap), rules=rules) for gap in (1, 2, 5, 6)]
    assert [fraction for _, fraction in found] == [0, Fraction(1, 4), 1, 1]
    assert [bid_class for bid_class, _ in found][2:] == [BidClass.MEDIUM, BidClass.INSUFFICIENT]
    no_medium = Rules(sufficient_gap=Decimal(1), medium_gap=Decimal(1))
    assert classify(Fraction(101, 100), rules=no_medium) == (BidClass.INSUFFICIENT, 1)


def test_the_penalty_follows_its_two_parameters():
    rules = Rules(penalty_per_percent=Decimal(10), penalty_cap=Decimal(250))
    assert [no_bid_penalty(Fraction(n, 100), rules=rules) for n in (3, 26)] == [30, 250]


@pytest.mark.parametrize(("counts", "junior"), [(False, 1), (True, Fraction(1, 2))])
def test_bonds_remedy_a_missed_hedge_only_if_the_house_says_so(counts, junior):
    hedge = builders.auction(id="H", kind=Kind.HEDGING, max_spread=Decimal(1), duties={"ALFA": 1})
    bid = builders.bid("ALFA", 0, units=2)
    bonds = builders.auction(bid, id="B", kind=Kind.BONDS, duties={"ALFA": 2})
    members = [contribution("ALFA", RATES=10)]
    rules = Rules(bonds_remedy=counts)
    case = builders.case([group("RATES", 5)], members, auctions=(hedge, bonds), rules=rules)
    assert [each.junior for each in decide(case).standings] == [junior]


def test_the_ssitg_and_further_dedicated_amount_are_repaid_last_if_unlisted():
    alfa = contribution("ALFA", RATES=100, further={"RATES": 200})
    case = builders.case(
        [group("RATES", 530)],
        [alfa],
        dedicated_amount=Decimal(20),
        ssitg=Decimal(10),
        recovered=Decimal(525),
        rules=Rules(further_dedicated=Decimal(200), repayment=RepaymentOrder.LISTED_FIRST),
    )
    assert [(r.step, r.payer, r.amount) for r in decide(case).repayments] == [
        (Step.FURTHER_STANDARD, "ALFA", 200),
        (Step.STANDARD, "ALFA", 100),
        (Step.DEDICATED, CCP, 20),
        (Step.FURTHER_STANDARD, CCP, 200),
        (Step.SSITG, CCP, 5),
    ]
    part = replace(case, recovered=Decimal(50))
    [line] = explain(part, decide(part), "ALFA").repayments
    assert (line.workings[-1].arithmetic, line.workings[-1].rounding) == ("200.00 * 0.25", 0)


def test_a_capped_period_has_the_lengths_of_its_defaults():
    short = Rules(capped_period_days=15, capped_period_months=1)
    days = [date(2026, 6, 1), date(2026, 6, 18)]
    [alone] = capped_periods([Default(days[0], rules=short)], Calendar())
    [extended] = capped_periods([Default(days[0], rules=short), Default(days[1])], Calendar())
    assert (alone.end, extended.end) == (date(2026, 6, 19), date(2026, 6, 30))


def test_an_auctions_currency_is_the_funds_unless_given():
    assert {auction.currency for auction in read(currency="CHF").auctions} == {"CHF"}


@pytest.mark.parametrize(
    ("rules", "fault"),
    [
        ({"currency": "EUO"}, "rules.currency: 'EUO' is not an ISO 4217"),
        ({"medium_gap": "0.4"}, "rules.medium_gap: It cannot be below"),
        ({"liability_cap": "-1"}, "rules.liability_cap: Give a number from 0"),
        ({"liability_cap": "1.0000001"}, "past the limit of 6 decimals"),
        ({"cap_scop": "group"}, 'Did you mean "cap_scope"?'),
        ({"bonds_remedy": "true"}, "neither true nor false"),
    ],
)
def test_a_file_with_unworkable_rules_is_refused(rules, fault):
    with pytest.raises(CaseFileError) as refused:
        read(**rules)
    assert fault in str(refused.value)


@pytest.mark.parametrize("name", WORKED)
def test_a_written_case_and_its_outcome_are_read_back_unchanged(name):
    case = replace(worked(name), rules=replace(worked(name).rules, medium_gap=Decimal("1.255")))
    assert read_case(json.dumps(case_json(case)).encode()) == case
    assert read_outcome(outcome_json(decide(case))) == decide(case)


@quick
@given(st.lists(st.tuples(st.integers(0, 999), st.fractions(0, 1)), min_size=1), st.fractions(0, 1))
def test_no_standard_headroom_is_asked_for_while_junior_headroom_is_left(members, part):
    caps = {
        str(n): Liability(requirement=Decimal(size) / 100, dm_fraction=fraction)
        for n, (size, fraction) in enumerate(members)
    }
    wanted = Decimal(int(sum(2 * size for size, _ in members) * part)) / 100
    shares = share_out(wanted, caps)
    assert sum(shares.values()) == wanted
    assert all(shares[key] <= each.headroom for key, each in caps.items())
    beyond = [shares[key] - each.junior_headroom for key, each in caps.items()]
    assert max(beyond) <= 0 or min(beyond) >= 0
