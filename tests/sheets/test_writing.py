import csv
import io
import time
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sheets import xlsx_package
from sheets.faults import SheetError
from sheets.reading import Table, read_table
from sheets.writing import write_csv, write_xlsx

FORMULAS = ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "-A1", "{=1}", "-1e1+cmd|' /C x'!A0"]


def csv_rows(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def xlsx_cells(row):
    return openpyxl.load_workbook(io.BytesIO(write_xlsx(["=a"], [row]))).active[2]


@pytest.mark.parametrize("text", [text for text in FORMULAS if text != "{=1}"])
def test_csv_keeps_a_formula_as_text(text):
    assert csv_rows(write_csv([text], [[text]])) == [[f"'{text}"]] * 2


def test_csv_leaves_numbers_and_dates_alone():
    row = ["-12.5", "-1.250,50", -3, Decimal("-1E+3"), date(2026, 3, 4), None]
    expected = ["-12.5", "-1.250,50", "-3", "-1000", "2026-03-04", ""]
    assert csv_rows(write_csv(list("abcdef"), [row]))[1] == expected


def test_csv_is_marked_as_utf8_when_it_has_accents():
    assert write_csv(["a", "b"], [["ü", "1"]]).startswith(b"\xef\xbb\xbf")
    assert write_csv(["a", "b"], [["u", "1"]]) == b"a,b\r\nu,1\r\n"


def test_xlsx_keeps_formulas_links_and_ids_as_text():
    texts = [*FORMULAS, "007", "-0", "https://alfa.example", "#N/A"]
    cells = xlsx_cells(texts)
    assert [cell.value for cell in cells] == texts
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_xlsx_stores_numbers_and_dates_as_such():
    *numbers, day = xlsx_cells(["-12.5", -3, Decimal("1250000.50"), date(2026, 3, 4)])
    assert [cell.value for cell in numbers] == [-12.5, -3, 1250000.5]
    assert numbers[2].number_format == "0.00"
    assert day.value.date() == date(2026, 3, 4)


def test_xlsx_writes_a_number_too_long_for_a_spreadsheet_as_text():
    cells = xlsx_cells([Decimal("999999999999999.99"), 12345678901234567])
    assert [cell.value for cell in cells] == ["999999999999999.99", "12345678901234567"]


@pytest.mark.parametrize("text", ["<r><t>a & b</t></r>", "<r></r>", "_x0041_", "a\x1bb", "a\r\nb"])
def test_text_that_looks_like_workbook_markup_survives(text):
    assert read_table(write_xlsx(["a"], [[text]])).rows == [[text]]


def test_xlsx_refuses_to_cut_a_cell():
    with pytest.raises(SheetError, match=r"Row 2, Column 1: .* 32,767"):
        write_xlsx(["a"], [["x" * 32_768]])


def test_a_full_sheet_continues_on_the_next(monkeypatch):
    monkeypatch.setattr(xlsx_package, "SHEET_ROWS", 3)
    book = openpyxl.load_workbook(io.BytesIO(write_xlsx(["n"], ([n] for n in range(3)))))
    assert [list(sheet.values) for sheet in book] == [[("n",), (0,), (1,)], [("n",), (2,)]]


def test_a_table_with_no_rows_is_still_a_workbook():
    assert list(openpyxl.load_workbook(io.BytesIO(write_xlsx(["n"], []))).active.values) == [("n",)]


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.text(st.characters(), min_size=1))
def test_no_text_breaks_a_workbook(text):
    assert [cell.data_type in "sn" for cell in xlsx_cells([text, 1])] == [True, True]


def test_xlsx_bytes_depend_on_the_cells_alone():
    first = write_xlsx(["a"], [["x"], [1]])
    time.sleep(1.1)
    assert write_xlsx(["a"], [["x"], [1]]) == first
    assert {part.date_time[0] for part in zipfile.ZipFile(io.BytesIO(first)).infolist()} == {1980}


cells = st.text('ab1 ,;\t|"\n.é', min_size=1).map(str.strip).filter(bool)
tables = st.integers(1, 4).flatmap(
    lambda width: st.lists(st.lists(cells, min_size=width, max_size=width), min_size=2)
)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(tables)
def test_a_written_csv_reads_back_the_same(rows):
    assert read_table(write_csv(rows[0], rows[1:])) == Table(rows[0], rows[1:])
