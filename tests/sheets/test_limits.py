"""Each oversize file is read in a process with capped memory and time."""

import io
import struct
import zipfile

import openpyxl
import pytest

from sheets.reading import read_table
from tests.sheets.workbook_samples import edited, ods, saved, xlsx
from tests.support.capped import capped_refusal

SMALL = [["a", "b"], [1, 2]]


def far_cell(reference):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[reference] = "x"
    return saved(book)


def ods_repeats(rows, columns, cell='office:value-type="float" office:value="1"'):
    extra = (
        f'<table:table-row table:number-rows-repeated="{rows}">'
        f'<table:table-cell table:number-columns-repeated="{columns}" {cell}/>'
        "</table:table-row></table:table>"
    )
    return edited(ods(SMALL), "content.xml", b"</table:table>", extra.encode())


def declared_size(size):
    """A workbook whose directory gives its sheet another size than it has."""
    data = bytearray(
        edited(xlsx(SMALL), "xl/worksheets/sheet1.xml", b"<row", b" " * 10**6 + b"<row")
    )
    struct.pack_into("<I", data, data.rindex(b"xl/worksheets/sheet1.xml") - 22, size)
    return bytes(data)


def many_parts():
    output = io.BytesIO(xlsx(SMALL))
    with zipfile.ZipFile(output, "a") as archive:
        for number in range(10_001):
            archive.writestr(str(number), "")
    return output.getvalue()


OVERSIZE = {
    "bytes": (lambda: b"a" * (200 * 2**20 + 1), "200 MB"),
    "rows": (lambda: b"a,b\n" * 2_100_000, "2,000,000 rows"),
    "columns": (lambda: b"a," * 501 + b"\n1", "500 columns"),
    "one endless row": (lambda: b"a," * 30_000_000, "500 columns"),
    "padding": (lambda: b"a," * 499 + b"a\n" + b"1\n" * 1_000_000, "50,000,000 cells"),
    "long cell": (lambda: b"a,b\n1," + b"x" * 40_000, "32,767 characters"),
    "huge cell": (lambda: b"a,b\n1," + b"x" * 50_000_000, "32,767 characters"),
    "huge quoted cell": (lambda: b'a,b\n1,"' + b"x\n" * 500_000, "32,767 characters"),
    "zip bomb": (lambda: declared_size(2**30 + 1), "1 GB"),
    "zip bomb that understates": (lambda: declared_size(100), "damaged"),
    "zip parts": (many_parts, "10,000 parts"),
    "farthest cell": (lambda: far_cell("XFD1048576"), "500 columns"),
    "far cell": (lambda: far_cell("SF1000000"), "stray cells"),
    "far column": (lambda: far_cell("ZZ2"), "500 columns"),
    "repeated rows": (lambda: ods_repeats(2_000_000_000, 2), "2,000,000 rows"),
    "repeated columns": (lambda: ods_repeats(1, 2_000_000_000), "500 columns"),
    "repeated both": (lambda: ods_repeats(1_000_000, 400), "50,000,000 cells"),
}


@pytest.mark.parametrize(("make", "limit"), OVERSIZE.values(), ids=OVERSIZE)
def test_a_file_past_a_limit_is_refused_by_its_name(make, limit):
    assert limit in capped_refusal("check", "portfolio", data=make())


def test_the_empty_rest_of_an_ods_sheet_costs_nothing():
    assert read_table(ods_repeats(1_048_574, 16_384, cell="")).rows == [["1", "2"]]


def test_a_table_at_the_limits_of_width_and_cell_length_is_read():
    table = read_table(b"a," * 500 + b",,\n" + b"x" * 32_767)
    assert (len(table.columns), len(table.rows[0][0])) == (500, 32_767)
