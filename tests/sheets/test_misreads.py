"""Files that could be read wrongly with no word, or refused for no reason."""

import io
import re
import struct
import zipfile
from datetime import date
from decimal import Decimal

import pytest
import xlsxwriter
import xlwt

from sheets import code_pages
from sheets.amounts import NumberFormat, parse_amount
from sheets.dates import parse_date
from sheets.faults import SheetError
from sheets.kinds import LAYOUTS
from sheets.layouts import read_upload
from sheets.quantities import cut, restate
from sheets.reading import read_table
from tests.sheets.workbook_samples import edited, ods, saved, xls, xlsx

PAID = ["Member ID", "Amount"]


def read(data, kind="payments", **choices):
    data = data.encode() if isinstance(data, str) else data
    return read_upload(data, LAYOUTS[kind], **choices).records


def column(data, name, kind="payments", **choices):
    return [record[name] for record in read(data, kind, **choices)]


def notes(text):
    return " ".join(read_table(text.encode()).notes)


def written(rows, change=lambda sheet, book: None):
    """An XLSX file, in which a cell may be (value, number format)."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            for position, cell in enumerate(row):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.write(index, position, value, book.add_format({"num_format": code}))
        change(sheet, book)
    return output.getvalue()


def written_xls(rows, change=lambda sheet: None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for index, row in enumerate(rows):
        for position, cell in enumerate(row):
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            sheet.write(index, position, value, xlwt.easyxf(num_format_str=code))
    change(sheet)
    return saved(book)


both_excel_formats = pytest.mark.parametrize("write", [written, written_xls])


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_workbook_number_is_not_read_again_as_text(save):
    table = read_table(save([["Id", "Lots"], ["A", 12.125], ["B", "2,5"]]))
    for chosen in (None, NumberFormat.COMMA):
        mirrored = restate(table, column="Lots", mirror=True, number_format=chosen)
        assert [Decimal(row[1]) for row in mirrored.rows] == [Decimal("-12.125"), Decimal("-2.5")]
    assert cut(table, column="Lots", units=5)[0].rows[0] == ["A", "2.4250"]


@both_excel_formats
def test_a_currency_in_a_cell_format_must_be_the_expected_one(write):
    francs = ["#,##0.00\\ [$CHF]", '"CHF"\\ #,##0', "[$Fr.-807] 0.00", "0\\ \\C\\H\\F;-0"]
    others = {"[$£-809]#,##0": "GBP", '_("$"* #,##0_)': "USD", "0 [$zł-415]": "PLN"}
    codes = dict.fromkeys(francs, "CHF") | others
    with pytest.raises(SheetError) as caught:
        read(write([PAID, ["E", (5, "0.00 [$€-407]")], *(["A", (750000, c)] for c in codes)]))
    assert [fault.message.split()[4] for fault in caught.value.faults] == [
        f"{code}," for code in codes.values()
    ]
    in_francs = write([PAID, *(["A", (1.5, code)] for code in francs)])
    assert column(in_francs, "amount", currency="CHF") == [Decimal("1.50")] * 4


def test_an_ods_cell_names_its_currency_too():
    data = edited(
        ods([PAID, ["A", 5]]), "content.xml", b'"float"', b'"currency" office:currency="CHF"'
    )
    with pytest.raises(SheetError, match="format says CHF"):
        read(data)


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("payments", "Member ID,Amount (CHF)\nA,5", "header says CHF"),
        ("payments", "Member ID,Amount,Währung\nA,5,EUR\nB,5,chf", 'Row 3, Währung: .*"CHF"'),
        ("payments", "Member ID,Amount,Paid in\nA,5,USD", '"USD"'),
        ("payments", "Member ID,Amount,Unit\nA,5,CHF\nB,5,XAU", '"CHF"'),
        ("positions", "Member,Account,Product,Contracts,Held\nA,P,X,5,L\nA,P,Y,5,S", "Row 3"),
        ("payments", "All amounts in CHF\nMember ID,Amount\nA,5", "Row 1: .* in CHF"),
        ("payments", "Member ID,Amount,D/C\nA,5,C\nB,5,D", "Row 3, D/C"),
        ("claims", "Member,Netting Set,Currency,Amount in EUR\nA,N,USD,5", "header says EUR"),
        ("positions", "Member,Account,Product,Contracts,L/S\nA,P,X,5,L\nA,P,Y,5,S", "Row 3, L/S"),
        ("positions", "Member,Account,Product,Contracts,Held\nA,P,X,5,Short", "Row 2, Held"),
    ],
)
def test_a_header_title_or_column_that_changes_the_meaning_is_refused(kind, text, cause):
    with pytest.raises(SheetError, match=cause):
        read(text, kind)


def test_a_column_or_header_that_agrees_with_the_figures_is_accepted():
    assert column("Member ID,Amount,Currency\nA,5,EUR", "amount") == [5]
    assert column("Member ID,Amount (USD)\nA,$5", "amount", currency="USD") == [5]
    text = "Member,Account,Product,Contracts,Long/Short\nA,P,X,5,Long\nA,P,Y,-5,Short"
    assert column(text, "contracts", "positions") == [5, -5]


def test_a_formula_stored_as_zero_is_refused_unless_others_have_results():
    data = written([PAID, ["A", "=2+3"]])
    with pytest.raises(SheetError, match="B2 has never been calculated"):
        read(data)
    saved_again = edited(data, "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    assert column(saved_again, "amount") == [0]
    mixed = written([PAID, ["A", "=1-1"], ["B"]], lambda s, _: s.write_formula("B3", "=5", None, 5))
    assert "B2 gives 0" in read_upload(mixed, LAYOUTS["payments"]).notes[0]


def test_an_ods_formula_with_no_result_is_refused():
    cell = b'office:value-type="float" office:value="5"'
    data = edited(ods([PAID, ["A", 5]]), "content.xml", cell, b'table:formula="of:=2+3"')
    with pytest.raises(SheetError, match="B2 has never been calculated"):
        read(data)


def test_an_error_in_an_xls_file_is_not_an_empty_cell():
    data = written_xls([["a", "b"], [1]], lambda sheet: sheet.row(1).set_cell_error(1, "#DIV/0!"))
    assert read_table(data).rows == [["1", "#DIV/0!"]]


def test_a_merged_cell_fills_each_of_its_rows_in_every_format():
    rows = [PAID, ["A", 1], ["", 2], ["B", 3]]
    spanned = b'table:number-rows-spanned="2" office:value-type="string"><text:p>A<'
    files = [
        written(rows, lambda sheet, _: sheet.merge_range("A2:A3", "A")),
        written_xls(rows, lambda sheet: sheet.merge(1, 2, 0, 0)),
        edited(ods(rows), "content.xml", b'office:value-type="string"><text:p>A<', spanned),
    ]
    for data in files:
        assert column(data, "member_id") == ["A", "A", "B"]


def test_a_merged_amount_is_not_booked_twice():
    data = written([PAID, ["A"], ["B"]], lambda sheet, _: sheet.merge_range("B2:B3", 5))
    with pytest.raises(SheetError, match=r"Row 3, Amount: .* count twice"):
        read(data)


@both_excel_formats
def test_number_formats_that_carry_meaning_are_honoured(write):
    shown = {
        (42, "0000;@"): "0042",
        (1067, "[$-407]00000"): "01067",
        (42, '"M"0000'): "M0042",
        (695550100, "000\\-0000\\-000"): "069-5550-100",
        (5.25, '0.0"%"'): "5.25%",
        (0.0525, "0.0%;[Red]-0.0%"): "5.25%",
        (1.5, '0.0 "m"'): "1.5 m",
        (12, 'General "m"'): "12 m",
        (1500000, '0.0,, "m"'): "1500000",
        (1234.5, "#,##0.00"): "1234.5",
        (7, "0.00E+00"): "7",
    }
    table = read_table(write([["Id", "Cell"], *(["x", cell] for cell in shown)]))
    assert [row[1] for row in table.rows] == list(shown.values())


@pytest.mark.parametrize("text", ["4.5679E+11", "1,23E+12", "5E+11", "1.23457e+08", "-1.2E+14"])
def test_a_shortened_number_is_refused_as_an_amount_id_or_telephone_number(text):
    for kind, header, row in (
        ("claims", "Member ID;Netting Set;Amount", f"A;N;{text}"),
        ("claims", "Member ID;Netting Set;Amount;Trade ID", f"A;N;5;{text}"),
        ("members", "Member ID;Name;Type;Deputy Phone", f"A;Alfa;client;{text}"),
    ):
        with pytest.raises(SheetError, match="shortened"):
            read(f"{header}\n{row}", kind)
    assert "Row 2 has a number that a spreadsheet has shortened" in notes(f"Id;Lots\nA;{text}")


def test_an_exponent_that_loses_no_digit_is_accepted():
    assert parse_amount("1.23456789012E+11") == 123456789012
    assert parse_amount("1.5e6") == parse_amount("1.5E+06") == 1_500_000


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Id,Lots,Ccy\nA,5,EUR\nB,1,250,EUR\nC,7,EUR", "Row 3 has more cells"),
        ("Id,Lots,Remark\nA,5,\nB,1,250,\nC,7,x", "Row 3 has more cells"),
        ("Id,Lots,Ccy,Remark\nA,5,EUR\nB,1,250,EUR\nC,7,EUR", "Row 3 has more cells"),
        ("Id,Ccy,Lots\nA,EUR,1\nB,EUR,2\nTotal,EUR,3\nC,USD,4", "Row 4 looks like a total"),
        ("Book,Id,Lots\nX,A,1\nX,B,2\nX Total,,3\nY,C,4\nY Total,,4", "Row 4 .*also Row 6"),
        ("Book,Id,Lots\nX,A,1\nX,B,2\nZwischensumme,all,3", "Row 4 looks like a total"),
        ("Book,Id,Lots\nX,A,1\nX,B,2\nSubtotal,all,4\nY,C,4", "Row 4 looks like a total"),
        ("Id,Lots\nA,1\nB,2\n,3", "Row 4 looks like a total"),
        ("T1,FUT,10\nT2,OPT,20\nT3,OPT,30", "Row 1 was taken for the header, but looks like data"),
    ],
)
def test_rows_that_may_not_be_positions_are_noted(text, note):
    assert re.search(note, notes(text))


def test_a_firm_or_a_swap_called_total_is_no_total():
    assert not notes("Id,Type,Lots\nA,Swap,1\nB,Swap,2\nC,Total Return Swap,3\nD,Total SE,7")
    text = "Member ID,Group,Requirement\nA,G,1\nB,G,2\nTOTAL,G,7"
    assert column(text, "member_id", "requirements") == ["A", "B", "TOTAL"]


def test_a_subtotal_or_a_split_row_is_a_fault_in_a_typed_upload():
    with pytest.raises(SheetError, match=r"Row 4: .* totals"):
        read("Member ID;Amount\nA;100,00\nA;50,00\nA Ergebnis;150,00\nB;1")
    with pytest.raises(SheetError, match=r"Row 3: .* more cells"):
        read("Member ID,Amount,Remark\nA,5,\nB,1,250,")


@pytest.mark.parametrize(
    "preamble",
    [
        "Member,ALFA,Account,P1\nDate,2026-03-25,Currency,EUR\n\n",
        "Member,ALFA,Date,2026-03-25\n",
        "Report,Positions,Member,ALFA,Account,P1,Page,1\n",
        "Member:,ALFA,Account:,P1,Desk:,Rates,Region:,West\n\n",
    ],
)
def test_a_wide_preamble_is_not_the_header(preamble):
    table = read_table(f"{preamble}Trade,Product,Side,Lots,Price\nT1,F,Buy,10,1.5".encode())
    assert table.columns == ["Trade", "Product", "Side", "Lots", "Price"]


@pytest.mark.parametrize(
    "text",
    ['<Report v="1">\n<Row a="1"/>\n<Row a="2"/>', "<a>\n<b>1</b>\n</a>", "Export\n<table>\n<tr>"],
)
def test_markup_is_refused_with_or_without_a_declaration(text):
    with pytest.raises(SheetError, match="XML"):
        read_table(text.encode())


def test_names_in_angle_brackets_are_no_markup():
    assert read_table(b"<TICKER>,<CLOSE>\nA,5").columns == ["<TICKER>", "<CLOSE>"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        (
            "windows-1250",
            [
                "Łódź",
                "Przykładowy",
                "Śląski",
                "Česká",
                "Dvořák",
                "Gdańsk",
                "Město",
                "Plzeň",
                "Timişoara",
                "Petrović",
                "Kovač",
            ],
        ),
        (
            "mac-roman",
            [
                "Zürich",
                "Köln",
                "Société",
                "Genève",
                "Straße",
                "Händler",
                "España",
                "Österreich",
                "Malmö",
            ],
        ),
        (
            "cp850",
            [
                "Zürich",
                "Köln",
                "Société",
                "Genève",
                "Straße",
                "Händler",
                "Français",
                "Österreich",
                "Großbank",
            ],
        ),
    ],
)
def test_another_code_page_is_refused_until_it_is_chosen(encoding, names):
    for name in names:
        data = f"Id,Name\n1,{name}\n".encode(encoding)
        with pytest.raises(SheetError, match=r"Row 2: .*Choose the encoding"):
            read_table(data)
        assert code_pages.previews(data)[encoding] == name
        assert read_table(data, encoding=encoding).rows == [["1", name]]


def test_western_names_are_plausible_as_windows_1252():
    names = (
        "Zürich Köln Société Générale Genève Straße España São João Tromsø Århus Malmö Škoda "
        "Þórður Cœur L\u2019Oréal Città Françoise Müßig ÖSTERREICH Crédit Liège Citroën Muñoz "
        "Høyre Bjørn Île £5 m² 20°C Nº1 „Bank“ «Banque» Alfa® Alfa™ Ação García Jyväskylä Føroya"
    )
    for name in names.split():
        assert read_table(f"Id,Name\n1,{name}".encode("cp1252")).rows == [["1", name]]


def rezipped(data, rename=str, edit=bytes, extra=b""):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(output, "w") as target:
        for name in source.namelist():
            entry = zipfile.ZipInfo(rename(name))
            entry.extra = extra
            target.writestr(entry, edit(source.read(name)))
    return output.getvalue()


def test_a_sound_workbook_is_read_whatever_its_parts_are_called():
    data = written([PAID, [(42, "0000"), 5]])

    def moved(text):
        for old, new in (("xl/", "book/"), ("workbook.xml", "main.xml"), ("styles.xml", "s.xml")):
            text = text.replace(old, new)
        return text.replace("sharedStrings.xml", "texts.xml")

    files = [
        rezipped(data, rename=lambda name: name.replace("/", "\\")),
        rezipped(data, rename=str.upper),
        rezipped(data, rename=moved, edit=lambda content: moved(content.decode()).encode()),
        rezipped(data, extra=struct.pack("<HHBI", 0x5455, 5, 0xFF, 0)),
        rezipped(data, extra=struct.pack("<HHI", 0x000A, 4, 0)),
    ]
    for file in files:
        assert column(file, "member_id") == ["0042"]


def test_a_count_with_a_thousands_separator_needs_no_question():
    text = "Member;Account;Product;Contracts\nA;P;X;1,200\nA;P;Y;-3,000"
    assert column(text, "contracts", "positions") == [1200, -3000]
    listed = read_table(b"Product ID;Net LS Balance\nF;1,200")
    assert cut(listed, column="Net LS Balance", units=2)[0].rows == [["F", "600"]]
    with pytest.raises(SheetError, match="could mean 3000 or 3"):
        read("Member;Account;Product;Contracts\nA;P;Y;3,000", "positions")


def test_the_noise_of_a_formula_is_dropped_but_a_third_decimal_is_not():
    data = xlsx([PAID, ["A", 1000.100000000093], ["B", 0.1 + 0.2 - 0.3], ["C", "7,0999999999999"]])
    assert column(data, "amount") == [Decimal("1000.10"), 0, Decimal("7.10")]
    for amount in (1000.101, 1000 / 3, 0.0000012):
        with pytest.raises(SheetError, match="more than 2 decimals"):
            read(xlsx([PAID, ["A", amount]]))


def test_an_accounting_dash_is_zero_unless_it_could_mean_no_price():
    assert column("Member ID;Amount\nA; -   € \nB;€ -\nC;-", "amount") == [0, 0, 0]
    with pytest.raises(SheetError, match="not a number"):
        read("Product;Contracts per Unit;Terms;Market Price\nX;5;Terms;-", "unit")


def test_a_short_date_with_dashes_is_read_if_the_place_of_the_year_does_not_matter():
    assert parse_date("26-06-26") == date(2026, 6, 26)
    assert parse_date("06-26-26") == date(2026, 6, 26)
    with pytest.raises(ValueError, match="which part is the year"):
        parse_date("25-06-26")


def test_the_person_chooses_among_several_sheets():
    data = xlsx([PAID, ["A", 1]], Later=[PAID, ["B", 2]], Workings=[["x", "y"], [1, "=A2"]])
    with pytest.raises(SheetError, match="Choose the sheet") as caught:
        read(data)
    assert caught.value.faults[0].sheets == ("Sheet", "Later")
    assert column(data, "member_id", sheet="Later") == ["B"]
    assert read_table(data, sheet="Later").rows == [["B", "2"]]
    with pytest.raises(SheetError, match='no visible sheet "Other"'):
        read_table(data, sheet="Other")


ROWS = [["Id", "Lots"], ["A", 5]]
EXTRAS = {
    "comments": lambda sheet, book: sheet.write_comment("A2", "Worth -3m"),
    "formulas": lambda sheet, book: sheet.write_formula("B2", "=3000000/600000", None, 5),
    "hidden rows": lambda sheet, book: sheet.set_row(1, options={"hidden": True}),
    "or columns": lambda sheet, book: sheet.set_column("B:B", options={"hidden": True}),
    "defined names": lambda sheet, book: book.define_name("Reserve", "=-3000000"),
    "document properties": lambda sheet, book: book.set_properties({"comments": "Worth -3m"}),
    "properties": lambda sheet, book: book.set_custom_property("Reserve", 3),
    "no cell shows": lambda sheet, book: [sheet.write("A2", text) for text in ("Worth -3m", "A")],
    "text that": lambda sheet, book: sheet.write(
        "B2", 5, book.add_format({"num_format": '0;"Worth -3m"'})
    ),
    "page headers": lambda sheet, book: sheet.set_header("Worth -3m"),
    "drawings": lambda sheet, book: sheet.insert_textbox("D4", "Worth -3m"),
    "other content": lambda sheet, book: sheet.data_validation(
        "A2", {"validate": "any", "input_message": "Worth -3m"}
    ),
}


@pytest.mark.parametrize("extra", EXTRAS)
def test_whatever_a_workbook_holds_besides_its_cells_is_listed(extra):
    assert extra in " ".join(read_table(written(ROWS, EXTRAS[extra])).extras)


def test_xls_and_ods_files_list_their_extras_too():
    hidden = written_xls(ROWS, lambda sheet: setattr(sheet.col(1), "hidden", True))
    assert read_table(hidden).extras == ["hidden rows or columns"]
    comment = b"<office:annotation><text:p>Worth -3m</text:p></office:annotation><text:p>A<"
    assert read_table(edited(ods(ROWS), "content.xml", b"<text:p>A<", comment)).extras == [
        "comments"
    ]


@pytest.mark.parametrize("save", [xlsx, xls, ods, written])
def test_a_plain_workbook_has_no_extras(save):
    assert read_table(save(ROWS)).extras == []
