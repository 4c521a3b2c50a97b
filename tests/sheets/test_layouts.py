import pickle
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stdnum.iso7064 import mod_97_10

from sheets.amounts import NumberFormat
from sheets.dates import DateOrder
from sheets.faults import SheetError
from sheets.kinds import LAYOUTS
from sheets.layouts import Column, Kind, Layout, read_records, read_upload, template
from sheets.writing import write_csv
from tests.sheets.workbook_samples import ods, xls, xlsx

HEADER = "Member ID;Liquidation Group;Requirement\n"
LEI = "0000EXAMPLEBANK000" + mod_97_10.calc_check_digits("0000EXAMPLEBANK000")


def read(text, kind="requirements", **choices):
    return read_records(text.encode(), LAYOUTS[kind], **choices)


def faults(text, kind="requirements"):
    with pytest.raises(SheetError) as caught:
        read(text, kind)
    return [str(fault) for fault in caught.value.faults]


def read_cell(kind, text):
    layout = Layout("sample", "Sample", (Column("Value", kind, choices=("ISA Direct",)),))
    return read_records(write_csv(["Value"], [[text]]), layout)[0]["value"]


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_each_template_is_a_valid_upload_with_all_its_columns(layout):
    upload = read_upload(template(layout), layout)
    assert upload.columns == list(layout.columns)
    assert upload.records[0].values.keys() >= set(layout.key)


def test_records_have_typed_values_and_the_rows_that_a_person_sees():
    text = "March\n\nrequirement (EUR);Remark;MEMBER_ID;Group\n1.250,5;x;007;NA\n\n2.000;;NA;007\n"
    first, second = read(text)
    assert (first.row, second.row) == (4, 6)
    assert first.values == {
        "member_id": "007",
        "liquidation_group": "NA",
        "requirement": Decimal("1250.50"),
        "currency": None,
    }
    assert second["requirement"] == 2000


def test_an_ambiguous_column_asks_for_a_choice_and_then_obeys_it():
    text = HEADER + "A;G;1.250\nB;G;12\n"
    assert faults(text) == [
        'Row 2, Requirement: "1.250" could mean 1250 or 1.25. '
        "Choose the number format and upload again."
    ]
    assert read(text, number_format=NumberFormat.COMMA)[0]["requirement"] == 1250


def test_each_column_shows_its_own_format():
    text = "Member;Account;Product Type;Average Margin;Supplementary Margin\n"
    first, _ = read(text + "A;P;S;1.250;1.250\nB;P;S;0,5;0.5\n", "margins")
    assert (first["average_margin"], first["supplementary_margin"]) == (1250, Decimal("1.25"))


def test_the_order_of_dates_comes_from_the_column_or_from_a_choice():
    text = "Member ID,Amount,Value Date\nA,1,03/04/2026\n"
    assert "Choose the date order" in faults(text, "payments")[0]
    assert read(text + "B,1,03/25/2026", "payments")[0]["value_date"] == date(2026, 3, 4)
    chosen = read(text, "payments", date_order=DateOrder.DAY_FIRST)
    assert chosen[0]["value_date"] == date(2026, 4, 3)


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_workbook_number_neither_follows_nor_shows_the_format_of_typed_ones(save):
    data = save([["Member ID", "Amount"], [7, 2.5], ["B", "1.250"]])
    with pytest.raises(SheetError, match="could mean"):
        read_records(data, LAYOUTS["payments"])
    records = read_records(data, LAYOUTS["payments"], number_format=NumberFormat.COMMA)
    assert [(r["member_id"], r["amount"]) for r in records] == [("7", 2.5), ("B", 1250)]
    assert type(records[0]["member_id"]) is str


def test_the_sheet_with_the_right_columns_is_found_and_two_are_refused():
    rows = [["Member ID", "Amount"], ["A", 1]]
    upload = read_upload(xlsx([["a", "b"], [1, 2]], Paid=rows), LAYOUTS["payments"])
    assert upload.notes == ['The sheet "Sheet" was not read.']
    with pytest.raises(SheetError, match="2 sheets"):
        read_upload(xlsx(rows, Paid=rows), LAYOUTS["payments"])


def test_all_faults_are_listed_by_row_and_column():
    found = faults(HEADER + "A;G;x\n;G;-1\nA;G;#N/A\n")
    assert [fault.partition(":")[0] for fault in found] == [
        "Row 2, Requirement",
        "Row 3, Member ID",
        "Row 3, Requirement",
        "Row 4, Requirement",
        "Row 4, Member ID",
    ]
    assert '"A", "G" is already in row 2' in found[-1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Member ID;Requirement\nA;1", "Row 1, Liquidation Group: The column is missing"),
        ("Member ID;Group;Requirement;requirement\nA;G;1;2", "more than once"),
        (
            "Member ID,Group,Requirement\nA,G,1,250,000.50",
            'Row 2: "250" stands in a column with no',
        ),
        ("Member ID,Group,Requirement,\nA,G,1,25", 'Row 2: "25" stands in a column with no'),
        (HEADER + "A;G;1\nTotal;;1", "Row 3: This looks like a row of totals"),
        (HEADER + ";;EUR\nA;G;1", "Row 2: This looks like a row of units"),
        (HEADER + "A;G;1\n" + HEADER, "Row 3: This row repeats the header"),
        ("A;G;1\n" + HEADER + "B;G;1", "Row 1: This row is above the header"),
        (HEADER, "no rows"),
    ],
)
def test_a_misshapen_file_is_refused_with_one_cause(text, cause):
    (fault,) = faults(text)
    assert cause in fault


def test_a_nominal_is_in_the_currency_of_its_row():
    text = "ISIN,Cluster,Currency,Nominal,Units\nXS0000000009,CORE,usd,{},{}\n"
    assert read(text.format("USD 5", 1), "bonds")[0]["nominal"] == 5
    assert "not in USD" in faults(text.format("EUR 5", 1), "bonds")[0]
    assert "Enter 1 or more" in faults(text.format("5", 0), "bonds")[0]


def test_a_flood_of_faults_ends_with_word_that_there_are_more():
    found = faults(HEADER + "".join(f"M{n};G;x\n" for n in range(5000)))
    assert len(found) < 1100
    assert found[-1].startswith("Reading stopped at row")


def test_a_refusal_survives_the_trip_between_processes():
    with pytest.raises(SheetError) as caught:
        read(HEADER + "A;G;x")
    assert pickle.loads(pickle.dumps(caught.value)).faults == caught.value.faults


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (Kind.TEXT, "Alfa\nBank", "Alfa Bank"),
        (Kind.SIGNED_AMOUNT, "(5)", Decimal(-5)),
        (Kind.RATE, "1,25 %", Decimal("0.0125")),
        (Kind.WHOLE_NUMBER, "12.0", 12),
        (Kind.SIGNED_WHOLE_NUMBER, "-1 200", -1200),
        (Kind.YES_NO, "No", False),
        (Kind.CHOICE, "isa_direct", "ISA Direct"),
        (Kind.CODES, "Fixed Income; FX, FX", ["Fixed Income", "FX"]),
        (Kind.CURRENCIES, "eur usd/CHF", ["EUR", "USD", "CHF"]),
        (Kind.LEI, LEI.lower(), LEI),
        (Kind.ISIN, "xs 0000000009", "XS0000000009"),
        (Kind.EMAIL, "Kim@Alfa.Example", "Kim@alfa.example"),
    ],
)
def test_each_kind_of_cell_is_read(kind, text, value):
    assert read_cell(kind, text) == value


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (Kind.TEXT, "x" * 201, "longer than 200"),
        (Kind.TEXT, "a\x1b[31m", r"a\\x1b.* control character"),
        (Kind.ID, "A\u200bB", "hidden character"),
        (Kind.AMOUNT, "-1", "negative"),
        (Kind.WHOLE_NUMBER, "1.5", "not a whole number"),
        (Kind.YES_NO, "maybe", "neither yes nor no"),
        (Kind.CHOICE, "bank", "one of: ISA Direct"),
        (Kind.CURRENCY, "Euros", "not a currency"),
        (Kind.LEI, "1" + LEI[1:], "check digits"),
        (Kind.LEI, "1", "20 letters"),
        (Kind.ISIN, "XS0000000008", "check digit"),
        (Kind.EMAIL, "kim@alfa.example\nBcc: x@y.example", "not an e-mail address"),
    ],
)
def test_each_kind_of_bad_cell_is_refused(kind, text, cause):
    with pytest.raises(SheetError, match=cause):
        read_cell(kind, text)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.sampled_from(list(LAYOUTS)), st.lists(st.text() | st.text("01.,/-%"), max_size=20))
def test_any_row_gives_a_record_or_faults(kind, row):
    data = write_csv([column.title for column in LAYOUTS[kind].columns], [row])
    try:
        outcome = [f"Row {record.row}" for record in read_records(data, LAYOUTS[kind])]
    except SheetError as error:
        outcome = list(map(str, error.faults))
    assert outcome
    assert all(map(str.isprintable, outcome))
