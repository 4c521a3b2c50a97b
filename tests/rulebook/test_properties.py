import json
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.replay import large_case
from rulebook.case import CCP
from rulebook.casefile import case_json, read_case
from rulebook.editions import Step
from rulebook.money import amount, cents, total_cents
from rulebook.outcome import decide
from tests.rulebook import reference
from tests.rulebook.builders import case, cases, contribution, group, quick, random_case

FURTHER = {
    Step.AGENT_FURTHER_REMAINDER,
    Step.AGENT_FURTHER,
    Step.FURTHER_JUNIOR,
    Step.FURTHER_STANDARD,
}


def assert_agrees_with_reference(case, *, within):
    exact, outcome = reference.decide(case_json(case)), decide(case)
    assert {(a.auction, a.bid): (a.firm, a.units, a.price) for a in outcome.awards} == exact[
        "awards"
    ]
    assert {
        (c.auction, c.member): (c.bid_class, c.fraction, c.penalty) for c in outcome.conduct
    } == exact["conduct"]
    assert {(s.member, s.group): (s.junior, s.senior) for s in outcome.standings} == exact[
        "standings"
    ]
    amounts = {
        "losses": outcome.losses,
        "uncovered": outcome.uncovered,
        "entries": {(e.step, e.payer, e.group): e.amount for e in outcome.entries},
        "repayments": {(r.step, r.payer): r.amount for r in outcome.repayments},
    }
    for table, rows in amounts.items():
        for key in rows.keys() | exact[table].keys():
            assert abs(Fraction(rows.get(key, 0)) - exact[table].get(key, 0)) <= within, (
                table,
                key,
            )


@quick
@given(cases)
def test_whole_cents_stay_close_to_exact_fractions(case):
    assert_agrees_with_reference(case, within=Fraction(15, 100))


def test_random_cases_reach_every_step():
    outcomes = [decide(random_case(Random(seed))) for seed in range(150)]
    assert {entry.step for outcome in outcomes for entry in outcome.entries} == set(Step)


def test_a_fund_of_many_members_stays_close_to_exact_fractions():
    large = read_case(json.dumps(large_case(25)).encode())
    assert_agrees_with_reference(large, within=Fraction(15, 100))


@pytest.mark.parametrize("losses", [(400, 0), (500, 450), (701, 302)])
def test_rounding_does_not_pile_up_over_a_thousand_equal_members(losses):
    members = [contribution(f"M{n}", paid=1, RATES=1, EQUITY=1, REPO=1) for n in range(1000)]
    fund = case(
        [group("RATES", losses[0]), group("EQUITY", losses[1]), group("REPO", relevant=False)],
        [*members, contribution("WHALE", REPO=50)],
    )
    assert_agrees_with_reference(fund, within=Fraction(15, 100))


@quick
@given(cases)
def test_entries_and_the_uncovered_rest_add_up_to_each_loss(case):
    outcome = decide(case)
    assert all(entry.amount > 0 for entry in outcome.entries)
    assert list(outcome.losses) == [each.id for each in case.relevant_groups]
    for name, loss in outcome.losses.items():
        covered = total_cents(entry.amount for entry in outcome.entries if entry.group == name)
        assert outcome.uncovered[name] >= 0
        assert covered + cents(outcome.uncovered[name]) == cents(loss)


@quick
@given(cases)
def test_nobody_pays_a_cent_more_than_it_has_at_risk(case):
    outcome = decide(case)
    paid = Counter()
    for entry in outcome.entries:
        if entry.step in FURTHER:
            paid[entry.payer, "further"] += cents(entry.amount)
            if entry.step != Step.AGENT_FURTHER_REMAINDER:
                paid[entry.payer, "further", entry.group] += cents(entry.amount)
        elif entry.payer == CCP or entry.step == Step.INDEMNITY:
            paid[entry.step.removesuffix("_remainder")] += cents(entry.amount)
        else:
            paid[entry.payer] += cents(entry.amount)
    for each in case.contributions:
        assert paid[each.id] <= cents(each.paid)
        assert each.id == case.defaulted or paid[each.id] <= total_cents(each.requirement.values())
        assert paid[each.id, "further"] <= total_cents(each.further.values())
        for name in outcome.losses:
            assert paid[each.id, "further", name] <= cents(each.further.get(name, amount(0)))
    penalties = total_cents(verdict.penalty for verdict in outcome.conduct)
    assert paid["dedicated"] <= cents(case.dedicated_amount) + penalties
    assert paid["ssitg"] <= cents(case.ssitg)
    assert paid["indemnity"] <= (cents(case.indemnity.amount) if case.indemnity else 0)
    assert paid[CCP, "further"] + cents(case.further_dedicated_used) <= 300_000_000_00


@quick
@given(cases)
def test_nobody_is_repaid_more_than_it_paid_or_than_was_recovered(case):
    outcome = decide(case)
    assert total_cents(each.amount for each in outcome.repayments) <= cents(case.recovered)
    for back in outcome.repayments:
        paid = (e.amount for e in outcome.entries if (e.step, e.payer) == (back.step, back.payer))
        assert 0 < cents(back.amount) <= total_cents(paid)


@quick
@given(cases, st.integers(0, 1000).map(Random))
def test_the_order_of_the_input_never_matters(case, draw):
    def mixed(items):
        return tuple(draw.sample(list(items), len(items)))

    def mixed_keys(mapping):
        return dict(mixed(mapping.items()))

    shuffled = replace(
        case,
        groups=mixed(case.groups),
        contributions=mixed(
            [
                replace(c, requirement=mixed_keys(c.requirement), further=mixed_keys(c.further))
                for c in case.contributions
            ]
        ),
        auctions=mixed(
            [
                replace(a, duties=mixed_keys(a.duties), residual=mixed(a.residual))
                for a in case.auctions
            ]
        ),
    )
    before, after = decide(case), decide(shuffled)
    assert (set(after.awards), set(after.conduct)) == (set(before.awards), set(before.conduct))
    assert replace(after, awards=before.awards, conduct=before.conduct) == before


@quick
@given(cases, st.integers(1, 10**11) | st.integers(1, 5))
def test_a_larger_loss_never_lowers_the_total_taken_beyond_the_odd_cent(case, more):
    first, *others = case.groups
    larger = replace(case, groups=(replace(first, loss=amount(cents(first.loss) + more)), *others))
    before, after = (total_cents(e.amount for e in decide(each).entries) for each in (case, larger))
    # Money that serves one group alone can be left a cent short when an odd cent changes groups.
    has_unpooled_money = case.indemnity or any(each.further for each in case.contributions)
    assert after >= before - (len(others) if has_unpooled_money else 0)


@quick
@given(cases)
def test_a_case_survives_writing_and_reading(case):
    assert read_case(json.dumps(case_json(case)).encode()) == case
