import json
import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings

from rulebook.casefile import explanation_json
from rulebook.explanation import explain
from rulebook.money import round_half_away
from rulebook.outcome import decide
from tests.rulebook.builders import cases, quick, worked


def explained(case, member):
    return explain(case, decide(case), member)


def calculator(arithmetic):
    """Left to right, as a pocket calculator works."""
    result, *keys = re.split(r" ?([-+*/]) ?", arithmetic.replace(",", ""))
    result = Fraction(result)
    for key, number in zip(keys[::2], map(Fraction, keys[1::2]), strict=True):
        if key in "+-":
            result += number if key == "+" else -number
        else:
            result *= number if key == "*" else 1 / number
    return result


@settings(quick, max_examples=60)
@given(cases)
def test_every_charge_and_repayment_can_be_checked_with_a_calculator(case):
    outcome = decide(case)
    lines = []
    for member in case.members:
        explanation = explain(case, outcome, member)
        lines += explanation.charges + explanation.repayments
    rows = (*outcome.entries, *outcome.repayments)
    assert sorted((line.contribution, line.step, line.amount) for line in lines) == sorted(
        (row.payer, row.step, row.amount) for row in rows if row.payer != "CCP"
    )
    for line in lines:
        *_, base, last = line.workings
        assert last.amount == line.amount
        assert last.arithmetic.startswith(f"{base.amount:,} * ")
        for working in line.workings:
            by_hand = Fraction(round_half_away(calculator(working.arithmetic) * 100), 100)
            assert by_hand + Fraction(working.rounding) == working.amount
            assert abs(working.rounding) <= Decimal("0.03")


def test_a_medium_bidder_sees_its_bid_class_fraction_and_paragraph():
    explanation = explained(worked("bid-classes"), "CHARLIE")
    [duty], [line] = explanation.duties, explanation.charges
    assert (duty.bids[0].price, duty.bid_class, duty.fraction) == (
        -28_000_000,
        "medium",
        Fraction(3, 10),
    )
    assert line.citation == "FCM Default Rules 3.2.1 (6)"
    assert [working.arithmetic for working in line.workings[2:]] == [
        "20,000,000.00 * 3/10",
        "6,000,000.00 * 0.7222222222",
    ]


def test_a_statement_has_no_other_firm_no_winning_price_and_no_margin():
    case = worked("bid-classes")
    text = json.dumps(explanation_json(explained(case, "CHARLIE"))).replace(",", "")
    for secret in (
        *(case.members - {"CHARLIE"}),
        "-20000000",
        "-25000000",
        "10000000",
        "54000000",
        "39000000",
    ):
        assert not re.search(rf"(?<![\w.]){secret}\b", text)


def test_a_member_that_is_not_charged_does_not_learn_its_fraction():
    case = worked("bid-classes")
    harmless = replace(case, groups=(replace(case.groups[0], loss=Decimal(0)),))
    explanation = explained(harmless, "CHARLIE")
    assert (explanation.duties[0].bid_class, explanation.duties[0].fraction) == ("medium", None)
    assert explanation.standings == ()


def test_an_appointer_sees_its_selected_participants_bid_only_if_it_won():
    case = worked("capacities")
    assert [bid.id for bid in explained(case, "CHARLIE").duties[0].bids] == ["b4"]
    [sale] = case.auctions
    low = {"price": Decimal(-900_000), "mirror_price": Decimal(900_000)}
    bids = tuple(replace(bid, **low) if bid.id == "b4" else bid for bid in sale.bids)
    [duty] = explained(replace(case, auctions=(replace(sale, bids=bids),)), "CHARLIE").duties
    assert (duty.bids, duty.units_covered) == ((), 3)


def test_an_agents_statement_holds_its_isa_direct_contributions():
    assert [line.contribution for line in explained(worked("capacities"), "ECHO").charges] == [
        "ECHO",
        "PENSION",
    ]
    with pytest.raises(ValueError, match='"PENSION" provides no contribution'):
        explained(worked("capacities"), "PENSION")
