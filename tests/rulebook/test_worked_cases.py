from decimal import Decimal, Inexact, localcontext

import pytest

from rulebook.casefile import outcome_json
from rulebook.outcome import decide
from tests.rulebook.builders import WORKED, worked, worked_json


def by_row(rows):
    return {
        frozenset((row | {"amount": None}).items()): Decimal(row.get("amount", 0)) for row in rows
    }


@pytest.mark.parametrize("name", WORKED)
def test_a_worked_case_comes_out_within_a_cent(name):
    outcome, expected = outcome_json(decide(worked(name))), worked_json(f"{name}.expected")
    assert outcome.keys() == expected.keys()
    assert (outcome["losses"], outcome["uncovered"]) == (expected["losses"], expected["uncovered"])
    for table in ("awards", "conduct", "standings", "entries", "repayments"):
        assert len(outcome[table]) == len(expected[table])
        found, wanted = by_row(outcome[table]), by_row(expected[table])
        assert found.keys() == wanted.keys()
        assert all(abs(found[row] - wanted[row]) <= Decimal("0.01") for row in wanted)


@pytest.mark.parametrize("name", WORKED)
def test_the_callers_decimal_precision_changes_nothing(name):
    expected = outcome_json(decide(worked(name)))
    with localcontext(prec=2, traps=[Inexact]):
        assert outcome_json(decide(worked(name))) == expected
