from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sheets.amounts import NumberFormat
from sheets.faults import SheetError
from sheets.quantities import align, cut, restate
from sheets.reading import Table, read_table
from sheets.writing import write_xlsx

seeded = settings(derandomize=True, deadline=None, max_examples=200)
numbers = st.lists(st.decimals(-(10**9), 10**9, places=4), min_size=1, max_size=6).filter(any)


def portfolio(*quantities):
    return Table(["Id", "Net Balance"], [[f"00{n}", str(q)] for n, q in enumerate(quantities)])


def test_quantities_get_one_spelling_and_the_mirror_negates_them():
    table = portfolio("+5", "(1,200.00)", "7-", "-0", "0.50", "", "1.125")
    assert restate(table, column="net_balance", mirror=False) == portfolio(
        "5", "-1200", "-7", "0", "0.5", "", "1.1250"
    )
    assert restate(table, column="Net Balance", mirror=True) == portfolio(
        "-5", "1200", "7", "0", "-0.5", "", "-1.1250"
    )


@seeded
@given(numbers)
def test_a_mirror_image_looks_just_like_the_opposite_real_portfolio(quantities):
    real = portfolio(*(f"{q:+}" for q in quantities))
    opposite = portfolio(*(f"({q:,})" if q > 0 else f"{abs(q):,}" for q in quantities))
    mirrored = restate(real, column="Net Balance", mirror=True)
    assert mirrored == restate(opposite, column="Net Balance", mirror=False)
    assert restate(mirrored, column="Net Balance", mirror=False) == mirrored


def test_their_workbooks_are_the_same_bytes_too():
    a = restate(portfolio("+5", "-0", "(2.50)"), column="Net Balance", mirror=True)
    b = restate(portfolio("-5.0", "0", "2,5"), column="Net Balance", mirror=False)
    assert write_xlsx(a.columns, a.rows) == write_xlsx(b.columns, b.rows)


def test_bad_quantities_are_listed_by_the_rows_of_the_file():
    table = read_table(b"Unit one\n\nId;Lots\nA;1.250\n\nB;many\n")
    with pytest.raises(SheetError) as caught:
        restate(table, column="Lots", mirror=True)
    assert [(fault.row, fault.column) for fault in caught.value.faults] == [
        (4, "Lots"),
        (6, "Lots"),
    ]
    assert "Choose the number format" in caught.value.faults[0].message


def test_a_chosen_format_settles_the_quantities():
    options = {"column": "Net Balance", "mirror": True, "number_format": NumberFormat.COMMA}
    assert restate(portfolio("1.250"), **options) == portfolio("-1250")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (Table(["Id"], [["1"]]), 'no column "Lots"'),
        (Table(["Lots", "Lots"], [["1", "2"]]), "2 columns are called"),
        (Table(["Lots"], [["0"], [""]]), "no quantity but zero"),
    ],
)
def test_a_column_that_cannot_be_mirrored_is_refused(table, cause):
    with pytest.raises(SheetError, match=cause):
        restate(table, column="Lots", mirror=True)


def test_cutting_rounds_toward_zero_and_lists_what_is_left():
    unit, leftover = cut(portfolio(10, -11, 9, 2), column="Net Balance", units=3)
    assert unit == portfolio(3, -3, 3, 0)
    assert leftover.rows == [["000", "1"], ["001", "-2"], ["003", "2"]]


@pytest.mark.parametrize(
    ("units", "cause"), [(0, "between 1"), (10**6 + 1, "between"), (6, "fewer")]
)
def test_an_impossible_cut_is_refused(units, cause):
    with pytest.raises(SheetError, match=cause):
        cut(portfolio(5), column="Net Balance", units=units)


@seeded
@given(numbers, st.integers(1, 1000))
def test_the_units_and_the_leftover_add_up_to_the_portfolio(quantities, units):
    table = portfolio(1000, *quantities)
    unit, leftover = cut(table, column="Net Balance", units=units)
    rests = dict(leftover.rows)
    for (name, whole), (_, share) in zip(table.rows, unit.rows, strict=True):
        assert units * Decimal(share) + Decimal(rests.get(name, 0)) == Decimal(whole)


def test_two_files_are_aligned_to_differ_only_in_what_they_say():
    real = read_table(
        b"Id,Ref,Side,Start,Price,Lots,Fee\n"
        b"007,001,BUY,25/03/2026,1.250,+1200.00,USD 5\n"
        b"008,002,SELL,03/04/2026,2.500,(5),-6 USD\n"
    )
    mirror = read_table(
        b"ID;ref;side;start;price;lots;fee\n"
        b"7;003;sell;2026-03-25;1,25;-1.200,0;($5)\n"
        b"8;004;Buy;2026-04-03;2,5;5;$6\n"
    )
    shown, opposite = align(real, mirror)
    assert shown.columns == opposite.columns == real.columns
    assert shown.rows == [
        ["007", "001", "BUY", "25/03/2026", "1.250", "1200", "5 USD"],
        ["008", "002", "SELL", "03/04/2026", "2.500", "-5", "-6 USD"],
    ]
    assert opposite.rows == [
        ["007", "003", "SELL", "25/03/2026", "1.250", "-1200", "-5 USD"],
        ["008", "004", "BUY", "03/04/2026", "2.500", "5", "6 USD"],
    ]


def test_swapped_legs_keep_their_currencies_and_get_one_spelling_of_dates():
    real = Table(["Pay", "On"], [["5 USD", "25/03/2026"]])
    mirror = Table(["Pay", "On"], [["5 GBP", "26 Mar 2026"]])
    assert [table.rows for table in align(real, mirror)] == [
        [["5 USD", "2026-03-25"]],
        [["5 GBP", "2026-03-26"]],
    ]


@pytest.mark.parametrize(
    ("mirror", "cause"),
    [
        (portfolio(-1), "number of rows is 2 in the portfolio and 1"),
        (Table(["Id"], [["1"], ["2"]]), "number of columns"),
        (Table(["Id", "Lots"], portfolio(-1, -2).rows), 'Column 2: It is "Net Balance"'),
        (portfolio("1.0", "+2"), "says the same"),
        (portfolio("-1.250", "-2"), 'Row 2, Net Balance: In the mirror file, "-1.250" could'),
    ],
)
def test_a_mirror_file_that_does_not_fit_is_refused(mirror, cause):
    with pytest.raises(SheetError, match=cause):
        align(portfolio(1, 2), mirror)
