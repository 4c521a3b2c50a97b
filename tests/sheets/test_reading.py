import csv
import io
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sheets.faults import SheetError
from sheets.reading import Table, read_table

seeded = settings(derandomize=True, deadline=None, max_examples=300)

CLEAN = "Trade,Book,Notional\n007,Zürich €,-1250.5\nNA,Köln,40\n"
TABLE = Table(["Trade", "Book", "Notional"], [["007", "Zürich €", "-1250.5"], ["NA", "Köln", "40"]])
RESAVED = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", " , "),
    "spaces round quotes": CLEAN.replace(",Köln,", ', "Köln" ,'),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n  \n"),
    "empty edges": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "title": "Portfolio\n" + CLEAN,
    "padded title": "Unit one,,\n,,\n" + CLEAN,
    "title with a comma": "Unit one, final\n\n" + CLEAN,
    "titles with commas": "Unit, one\nDraft, final\nA, B\n" + CLEAN.replace(",", ";"),
    "export details": "Exported:,2026-03-25\nBy:,Kim\n" + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "dos end mark": CLEAN + "\x1a",
}


def refusal_of(data):
    with pytest.raises(SheetError) as caught:
        read_table(data)
    return str(caught.value)


@pytest.mark.parametrize("text", RESAVED.values(), ids=RESAVED)
def test_a_resaved_file_gives_the_clean_table_in_every_encoding(text):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
        assert read_table(text.encode(encoding)) == TABLE


def test_separate_accents_and_hard_spaces_become_the_usual_ones():
    assert read_table(unicodedata.normalize("NFD", CLEAN).replace(" ", "\u00a0").encode()) == TABLE


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("leg,leg,\n1,2,3", [["leg", "leg", ""], ["1", "2", "3"]]),
        ("a,b\n1\n2,3,4\n5,6,7", [["a", "b", ""], ["1", "", ""], ["2", "3", "4"], ["5", "6", "7"]]),
        ("Bond\nAlfa\n\nBravo", [["Bond"], ["Alfa"], ["Bravo"]]),
        ("Price\n1,5\n2,25", [["Price"], ["1,5"], ["2,25"]]),
        ("Bond\nA\nB; C\nD\nE", [["Bond"], ["A"], ["B; C"], ["D"], ["E"]]),
        (",1Y,2Y\n1M,5,6", [["", "1Y", "2Y"], ["1M", "5", "6"]]),
        (",Price\nA,x\nB,y", [["", "Price"], ["A", "x"], ["B", "y"]]),
        ("Trade ID,,\nA,1,2\nB,3,4", [["Trade ID", "", ""], ["A", "1", "2"], ["B", "3", "4"]]),
        ("id\n1\nx,y\nz,3", [["id", ""], ["1", ""], ["x", "y"], ["z", "3"]]),
        ("Vols\n\nStrike,100,200\n1M,5,6", [["Strike", "100", "200"], ["1M", "5", "6"]]),
        ("Swaps\nLeg 1,Leg 2\n5,6", [["Leg 1", "Leg 2"], ["5", "6"]]),
        ("a;b\n1;x\ty\n2;x\ty", [["a", "b"], ["1", "x\ty"], ["2", "x\ty"]]),
        ("a;b\n1,5;2,5\n3,5;4", [["a", "b"], ["1,5", "2,5"], ["3,5", "4"]]),
        ("a,b\nx;y;z,1\np;q;r,2", [["a", "b"], ["x;y;z", "1"], ["p;q;r", "2"]]),
        ('a,b\n1,"x\np;q\nr;s\nt;u"', [["a", "b"], ["1", "x\np;q\nr;s\nt;u"]]),
        ('a,b\n#1,5" pipe\n#1,5" pipe', [["a", "b"], ["#1", '5" pipe'], ["#1", '5" pipe']]),
    ],
)
def test_any_table_is_a_portfolio(text, expected):
    table = read_table(text.encode())
    assert [table.columns, *table.rows] == expected


def test_a_title_is_left_out_with_a_note_and_rows_keep_their_numbers():
    table = read_table(RESAVED["padded title"].encode())
    assert table.notes == ['Row 1 was taken for a title and left out: "Unit one".']
    assert table.row_number(0) == 4


def test_a_total_and_a_row_of_units_are_kept_with_a_note():
    table = read_table(b"Trade,Notional\n,EUR\nA,1\nB,2\nTotal,3\n")
    assert len(table.rows) == 4
    assert "Row 2 looks like a second header, or a row of units" in table.notes[0]
    assert "Row 5 looks like a total" in table.notes[1]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\n,,\n", "is empty"),
        (b"a,b\n", "no rows"),
        (b'a,b\n1,"open\n2,x\n3,y\n', "Row 2: A cell opens with a quotation mark"),
        (b'a,b\n1,"open\n2,"x"\n3,y\n', "Row 2: A cell opens with a quotation mark"),
        (b"a,b\n1,2\n3,\x004\n", "Row 3: The file holds a NUL byte"),
        (bytes(4096), "binary data"),
        (b"%PDF-1.7\n", "a PDF document"),
        (b"\x89PNG\r\n\x1a\n\0\0", "an image"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "an image"),
        (b"\x1f\x8b\x08\0", "a compressed archive"),
        (b"<html><table><tr><td>1", "a web page"),
        (b'[{"a": 1},\n{"a": 2}]', "JSON"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (CLEAN.encode() + b"X,K\xf6ln,1\n", "Row 4: .* mix of encodings"),
        ("a,b\n1,Пример\n".encode("cp1251"), "Row 2: .* encoding other than"),
        ("a,b\n1,サンプル\n".encode("cp932"), "Row 2: .* encoding other than"),
    ],
)
def test_what_is_no_table_is_refused_with_its_cause(data, cause):
    with pytest.raises(SheetError, match=cause):
        read_table(data)


def test_an_assumed_encoding_is_noted():
    assert "Windows-1252" in read_table(CLEAN.encode("cp1252")).notes[0]


cells = st.text('ab1 ,;\t|"\n.é').map(str.strip)


@seeded
@given(st.lists(st.tuples(cells, cells, cells).filter(any), min_size=1), st.sampled_from(",;\t"))
def test_whatever_a_spreadsheet_saves_below_a_header_comes_back(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([TABLE.columns, *rows])
    assert read_table(text.getvalue().encode()) == Table(TABLE.columns, list(map(list, rows)))


@seeded
@given(st.lists(st.lists(st.sampled_from(["", "a", "b c", "7", "x:"]), max_size=5), max_size=8))
def test_each_filled_row_is_in_the_table_or_in_a_note(rows):
    count = sum(map(any, rows))
    data = "\n".join(map(",".join, rows)).encode()
    if count < 2:
        assert refusal_of(data)
    else:
        table = read_table(data)
        assert 1 + len(table.rows) + sum("left out" in note for note in table.notes) == count


@seeded
@given(st.binary() | st.text('a1,;\t"\r\n =sep\ufeff\u200b`').map(str.encode))
def test_any_bytes_give_a_rectangle_or_a_refusal(data):
    try:
        table = read_table(data)
    except SheetError:
        assert refusal_of(data).isprintable()
    else:
        assert {len(row) for row in table.rows} == {len(table.columns)}
