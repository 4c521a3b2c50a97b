"""Workbooks written by libraries other than the one that reads them."""

import io
import zipfile
from datetime import date

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P


def saved(book):
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def xlsx(rows, **other_sheets):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for name, other_rows in other_sheets.items():
        sheet = book.create_sheet(name)
        for row in other_rows:
            sheet.append(row)
    return saved(book)


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    as_date = xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for index, row in enumerate(rows):
        for position, cell in enumerate(row):
            sheet.write(index, position, cell, *[as_date] * isinstance(cell, date))
    return saved(book)


def ods(rows):
    book, table = OpenDocumentSpreadsheet(), Table(name="Sheet")
    for row in rows:
        element = TableRow()
        for value in row or [None]:
            if value is None:
                cell = TableCell()
            elif isinstance(value, date):
                cell = TableCell(valuetype="date", datevalue=value.isoformat())
            elif isinstance(value, str):
                cell = TableCell(valuetype="string")
                cell.addElement(P(text=value))
            else:
                cell = TableCell(valuetype="float", value=value)
            element.addElement(cell)
        table.addElement(element)
    book.spreadsheet.addElement(table)
    return saved(book)


def edited(data, part, old, new):
    """The same archive, with one replacement in one part."""
    output = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        assert old in source.read(part)
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new, 1) if name == part else content)
    return output.getvalue()
