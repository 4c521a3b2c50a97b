from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings

from rulebook.editions import EDITIONS, TITLES, Step, citation, edition_on
from rulebook.money import amount, cents
from rulebook.outcome import decide
from rulebook.thresholds import Thresholds, thresholds
from tests.rulebook.builders import auction, case, cases, contribution, group, quick, worked


def entries(case):
    return [(e.step, e.payer, e.group, e.amount) for e in decide(case).entries]


def test_the_day_of_the_default_picks_the_edition():
    assert edition_on(date(2026, 2, 1)) == "2023-07-03"
    assert edition_on(date(2026, 2, 2)) == "2026-02-02"
    with pytest.raises(ValueError, match="first took effect on 2022-07-15"):
        edition_on(date(2022, 7, 14))


def test_every_step_has_a_title_and_a_paragraph_with_a_public_name():
    assert TITLES.keys() == set(Step) == EDITIONS["2023-07-03"].steps.keys()
    assert citation("2022-07-15", 7) == "Clearing Conditions 6.2.1 (7)"
    assert citation("2026-02-02", 6) == "FCM Default Rules 3.2.1 (6)"


def test_a_surplus_goes_to_the_other_groups_in_proportion_to_their_losses():
    groups = [group("A", 30), group("B", 10), group("C", 2, collateral=Decimal(10))]
    assert decide(case(groups, [])).losses == {"A": 24, "B": 8, "C": 0}
    assert decide(case([group("A", 3), group("B", -5)], [])).losses == {"A": 0, "B": 0}


def test_only_the_defaulters_excess_is_at_risk_and_nobody_pays_what_it_never_paid_in():
    fund = [
        contribution("DEF", paid=15, RATES=10),
        contribution("OVER", paid=15, RATES=10),
        contribution("UNDER", paid=4, RATES=10),
        contribution("NO-REQUIREMENT", paid=9, RATES=0),
    ]
    assert entries(case([group("RATES", 100)], fund)) == [
        ("defaulter", "DEF", "RATES", 15),
        ("standard", "OVER", "RATES", 10),
        ("standard", "UNDER", "RATES", 4),
    ]


def test_the_defaulters_money_for_other_groups_pays_before_any_survivor():
    fund = [contribution("DEF", REPO=5), contribution("A", RATES=9)]
    assert entries(case([group("RATES", 5), group("REPO", relevant=False)], fund)) == [
        ("defaulter_remainder", "DEF", "RATES", 5)
    ]


def test_an_exempt_contribution_does_not_dilute_the_further_dedicated_amount():
    fund = [
        contribution("A", paid=0, further={"RATES": 10}, RATES=10),
        contribution("GONE", paid=0, exempt=True, RATES=990),
    ]
    assert entries(case([group("RATES", 10**9)], fund)) == [
        ("further_standard", "A", "RATES", 10),
        ("further_standard", "CCP", "RATES", 150_000_000),
    ]


def test_assessments_for_one_group_never_cover_another():
    fund = [contribution("A", paid=0, further={"EQUITY": 20}, RATES=10, EQUITY=10)]
    outcome = decide(case([group("RATES", 7), group("EQUITY")], fund))
    assert (outcome.entries, outcome.uncovered) == ((), {"RATES": 7, "EQUITY": 0})


def test_a_surviving_agents_conduct_does_not_touch_the_defaulted_contribution():
    fund = [
        contribution("DEF", member="AGENT", isa_direct=True, RATES=1),
        contribution("ISA", member="AGENT", isa_direct=True, RATES=2),
        contribution("B", RATES=4),
    ]
    assert entries(case([group("RATES", 4)], fund, auctions=(auction(duties={"AGENT": 1}),))) == [
        ("defaulter", "DEF", "RATES", 1),
        ("junior", "ISA", "RATES", 2),
        ("standard", "B", "RATES", 1),
    ]


def test_an_indemnity_of_nothing_still_stops_the_waterfall():
    indemnified = worked("indemnity")
    unpaid = replace(indemnified, indemnity=replace(indemnified.indemnity, amount=Decimal(0)))
    assert decide(unpaid).uncovered == {"REPO": 26_000_000, "RATES": 0}


@pytest.mark.parametrize(
    ("name", "last_steps"),
    [
        ("bid-classes", ["junior", "dedicated"]),
        ("indemnity", ["defaulter_remainder", "defaulter"]),
        ("isa-direct-default", ["agent_further", "defaulter_remainder", "defaulter"]),
    ],
)
def test_a_recovery_repays_an_agent_last_and_never_a_defaulted_member(name, last_steps):
    repayments = decide(replace(worked(name), recovered=Decimal(10**12))).repayments
    steps = list(dict.fromkeys(repayment.step for repayment in repayments))
    assert steps[-len(last_steps) :] == last_steps
    assert "indemnity" not in steps


def test_a_moved_ssitg_pays_and_is_repaid_in_its_new_place():
    moved = replace(
        worked("bid-classes"), ssitg_after=Step.DEDICATED_REMAINDER, recovered=Decimal(35_000_000)
    )
    outcome = decide(moved)
    assert [(e.step, e.paragraph) for e in outcome.entries[1:4]] == [
        ("dedicated", 4),
        ("ssitg", 9),
        ("junior", 6),
    ]
    assert (outcome.repayments[-1].step, outcome.repayments[-1].amount) == ("ssitg", 1_000_000)


def test_thresholds_are_close_out_losses_before_collateral_and_auction_prices():
    example = worked("bid-classes")
    assert thresholds(example, decide(example)) == {
        "RATES": Thresholds(survivors=112_000_000, assessments=297_000_000)
    }


def test_an_indemnity_leaves_no_thresholds():
    example = worked("indemnity")
    assert thresholds(example, decide(example))["REPO"] == Thresholds(
        survivors=None, assessments=None
    )


@settings(quick, max_examples=40)
@given(cases.filter(lambda each: each.indemnity is None))
def test_one_cent_past_a_threshold_reaches_the_next_layer(case):
    first, *others = case.groups
    limits = thresholds(case, decide(case))[first.id]
    steps = list(EDITIONS[case.edition].steps)

    def reaches(step, loss):
        outcome = decide(replace(case, groups=(replace(first, loss=loss), *others)))
        later = steps[steps.index(step) :]
        paid = any(e.group == first.id and e.step in later for e in outcome.entries)
        return paid or outcome.uncovered[first.id] > 0

    for step, limit in ((Step.JUNIOR, limits.survivors), (Step.FURTHER_JUNIOR, limits.assessments)):
        assert not reaches(step, limit)
        assert reaches(step, amount(cents(limit) + 1))
