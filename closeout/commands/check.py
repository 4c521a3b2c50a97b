"""`closeout check`: read a file as an upload would, with no database."""

import argparse
import json
import sys
from pathlib import Path

from rulebook.parameters import DEFAULT_RULES
from sheets.amounts import NumberFormat
from sheets.code_pages import ENCODINGS
from sheets.columns import spell
from sheets.dates import DateOrder
from sheets.faults import SheetError, printable, refusal
from sheets.kinds import LAYOUTS
from sheets.layouts import read_upload
from sheets.limits import MAX_BYTES
from sheets.reading import Table, read_table

HELP = "Read a file as an upload would, and print its table or its faults."
PORTFOLIO = "portfolio"
REFUSED = 2
MAX_PADDING = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = [PORTFOLIO, *LAYOUTS]
    parser.add_argument("kind", metavar="KIND", choices=kinds, help=f"one of: {', '.join(kinds)}")
    parser.add_argument("file", metavar="FILE", type=Path, help="CSV, TSV, XLSX, XLS or ODS")
    parser.add_argument("--json", action="store_true", help="print the table as JSON")
    parser.add_argument(
        "--number-format",
        choices=[choice.value for choice in NumberFormat],
        help="the decimal mark, where the file does not show it",
    )
    parser.add_argument(
        "--date-order",
        choices=[choice.value for choice in DateOrder],
        help="how to read 03/04/2026, where the file does not show it",
    )
    parser.add_argument("--encoding", help=f"of a file that is not Unicode: {', '.join(ENCODINGS)}")
    parser.add_argument("--sheet", help="the name of the workbook's sheet to read")
    parser.add_argument(
        "--currency",
        type=str.upper,
        default=DEFAULT_RULES.currency,
        help="what amounts must be in, unless their row names a currency (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    try:
        table = _read(args)
    except SheetError as error:
        print(error, file=sys.stderr)
        return REFUSED
    for note in table.notes:
        print(f"Note: {note}", file=sys.stderr)
    if args.json:
        print(json.dumps({"columns": table.columns, "rows": table.rows}))
    else:
        _print_aligned(table)
    return 0


def _read(args: argparse.Namespace) -> Table:
    try:
        with args.file.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise refusal(f"{printable(str(args.file))} cannot be read: {error.strerror}.") from None
    if args.kind == PORTFOLIO:
        return read_table(data, encoding=args.encoding, sheet=args.sheet)
    upload = read_upload(
        data,
        LAYOUTS[args.kind],
        number_format=NumberFormat(args.number_format) if args.number_format else None,
        date_order=DateOrder(args.date_order) if args.date_order else None,
        encoding=args.encoding,
        sheet=args.sheet,
        currency=args.currency,
    )
    names = [column.name for column in upload.columns]
    rows = [[spell(record[name]) for name in names] for record in upload.records]
    return Table([column.title for column in upload.columns], rows, upload.notes)


def _print_aligned(table: Table) -> None:
    lines = [list(map(printable, row)) for row in (table.columns, *table.rows)]
    widths = [min(max(map(len, column)), MAX_PADDING) for column in zip(*lines, strict=True)]
    encoding = sys.stdout.encoding or "utf-8"
    for line in lines:
        text = "  ".join(map(str.ljust, line, widths)).rstrip()
        print(text.encode(encoding, "backslashreplace").decode(encoding))
