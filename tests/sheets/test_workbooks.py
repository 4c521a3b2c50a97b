import io
import random
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from sheets.faults import SheetError
from sheets.reading import Table, read_table
from tests.sheets.workbook_samples import edited, ods, saved, xls, xlsx

ROWS = [
    ["Trade", "Maturity", "Notional", "Rate"],
    ["007", date(2031, 12, 19), 100000000, 0.1 + 0.2],
    ["NA", date(2026, 3, 4), -12345678901234.56, 1.5e-07],
]
TABLE = Table(
    ROWS[0],
    [
        ["007", "2031-12-19", "100000000", "0.3"],
        ["NA", "2026-03-04", "-12345678901234.56", "0.00000015"],
    ],
)
SHEET = "xl/worksheets/sheet1.xml"
every_format = pytest.mark.parametrize("save", [xlsx, xls, ods])


@every_format
def test_numbers_and_dates_come_as_a_person_reads_them(save):
    assert read_table(save(ROWS)) == TABLE


@every_format
def test_a_table_away_from_the_corner_keeps_its_row_numbers(save):
    table = read_table(save([[], [], [None, "Unit one"], [], *([None, *row] for row in ROWS)]))
    assert table == TABLE
    assert list(table.row_numbers) == [6, 7]


def test_times_and_truth_values_are_spelled_out():
    row = [datetime.fromisoformat("2026-03-04 09:30"), time(9, 30), timedelta(hours=30), True]
    table = read_table(xlsx([list("abcd"), row]))
    assert table.rows == [["2026-03-04 09:30:00", "09:30:00", "30:00:00", "TRUE"]]


def test_leading_zeros_percentages_and_errors_come_as_shown():
    book = openpyxl.Workbook()
    for row in ([], [None, "Id", "Rate", "Price"], [None, 7, 0.0525, "#N/A"]):
        book.active.append(row)
    book.active["B3"].number_format = "000"
    book.active["C3"].number_format = "0.00%"
    assert read_table(saved(book)).rows == [["007", "5.25%", "#N/A"]]


def test_an_ods_sheet_shows_its_errors_and_percentages_too():
    error = (
        b'office:value-type="string" office:string-value="" calc:value-type="error" xmlns:calc='
        b'"urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"><text:p>#N/A'
    )
    data = ods([[], [None, "a", "b"], [None, 0.05, "x"]])
    data = edited(data, "content.xml", b'"float"', b'"percentage"')
    data = edited(data, "content.xml", b'office:value-type="string"><text:p>x', error)
    assert read_table(data).rows == [["5%", "#N/A"]]


def test_errors_at_the_edge_of_a_sheet_are_not_lost():
    table = read_table(xlsx([["a", "b"], [1, 2, "#REF!"], ["#N/A", "#N/A"]]))
    assert table.rows == [["1", "2", "#REF!"], ["#N/A", "#N/A", ""]]


def test_a_formula_with_no_result_is_refused_and_one_with_a_result_is_read():
    data = xlsx([["a", "b"], [1, "=A2+1"]])
    with pytest.raises(SheetError, match="cell B2 has never been calculated"):
        read_table(data)
    assert read_table(edited(data, SHEET, b"</f><v />", b"</f><v>2</v>")).rows == [["1", "2"]]


def test_a_sheet_of_remarks_is_skipped_with_a_note():
    table = read_table(xlsx([["Read me first"]], Trades=ROWS, Empty=[]))
    assert table == TABLE
    assert table.notes == ['The sheet "Sheet" was not read.']


def test_a_hidden_sheet_is_skipped_with_a_note():
    book = openpyxl.load_workbook(io.BytesIO(xlsx(ROWS, Workings=ROWS)))
    book["Workings"].sheet_state = "hidden"
    assert read_table(saved(book)).notes == ['The hidden sheet "Workings" was not read.']


def test_two_tables_are_refused_by_name():
    with pytest.raises(SheetError, match=r'2 sheets .* "Sheet", "More"'):
        read_table(xlsx(ROWS, More=ROWS))


@every_format
def test_an_empty_workbook_is_refused(save):
    with pytest.raises(SheetError, match="is empty"):
        read_table(save([]))


@every_format
@pytest.mark.parametrize("share", [0.01, 0.5, 0.9])
def test_a_workbook_cut_short_is_refused(save, share):
    data = save(ROWS * 100)
    with pytest.raises(SheetError, match="damaged or cut short"):
        read_table(data[: int(len(data) * share)])


def test_a_workbook_with_a_password_is_refused():
    encrypted_xlsx = xls(ROWS)[:512] + "EncryptedPackage".encode("utf-16-le")
    # The record that follows the first one becomes FILEPASS.
    encrypted_xls = xls(ROWS).replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x01\x00", 1)
    entry = b'manifest:full-path="content.xml" manifest:media-type="text/xml"'
    encrypted_ods = edited(
        ods(ROWS),
        "META-INF/manifest.xml",
        entry + b"/>",
        entry + b"><manifest:encryption-data/></manifest:file-entry>",
    )
    for data in (encrypted_xlsx, encrypted_xls, encrypted_ods):
        with pytest.raises(SheetError, match="password"):
            read_table(data)


def test_an_archive_that_is_no_workbook_is_named():
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr("trades.csv", "a,b\n1,2\n")
    with pytest.raises(SheetError, match="ZIP archive"):
        read_table(output.getvalue())


def test_a_cell_that_points_nowhere_is_refused_quietly(capfd):
    data = edited(
        xlsx(ROWS), SHEET, b"<sheetData>", b'<sheetData><row><c t="s"><v>99</v></c></row>'
    )
    with pytest.raises(SheetError, match="damaged"):
        read_table(data)
    assert capfd.readouterr().err == ""


@every_format
def test_flipped_bytes_give_a_table_or_a_refusal(save):
    draw = random.Random(0)
    outcomes = []
    for _ in range(8):
        data = bytearray(save(ROWS))
        for _ in range(20):
            data[draw.randrange(8, len(data))] = draw.randrange(256)
        try:
            outcomes.append(read_table(bytes(data)))
        except SheetError as error:
            outcomes.append(str(error))
    assert any("damaged" in str(outcome) for outcome in outcomes)
