"""`closeout replay`: a case file's outcome, with no database."""

import argparse
import json
import sys
from collections.abc import Iterable
from pathlib import Path

from rulebook.case import Case
from rulebook.casefile import MAX_BYTES, CaseFileError, explanation_json, outcome_json, read_case
from rulebook.casefile.faults import printable, quoted, suggestion
from rulebook.editions import EDITIONS
from rulebook.explanation import explain
from rulebook.outcome import decide
from rulebook.tables import Table, cell_text, outcome_tables, rules_table, statement_tables

HELP = "print a case file's outcome, with no database"

BAD_INPUT = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the case file")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    parser.add_argument(
        "--explain", metavar="MEMBER", help="print this Member's statement, with its reasons"
    )


def run(args: argparse.Namespace) -> int:
    try:
        with args.file.open("rb") as file:
            case = read_case(file.read(MAX_BYTES + 1))
    except OSError as error:
        return _refuse(args.file, [f"The file cannot be read: {error.strerror}."])
    except CaseFileError as error:
        return _refuse(args.file, error.faults)
    if args.explain is not None and args.explain not in case.members:
        return _refuse(args.file, [_not_a_member(case, args.explain)])

    outcome = decide(case)
    explanation = None if args.explain is None else explain(case, outcome, args.explain)
    if args.json:
        print(
            json.dumps(
                explanation_json(explanation) if explanation else outcome_json(outcome), indent=2
            )
        )
    elif explanation:
        _show(f"Statement for {explanation.member}", case, statement_tables(case, explanation))
    else:
        _show("Outcome", case, outcome_tables(case, outcome))
    return 0


def _refuse(file: Path, faults: Iterable[str]) -> int:
    for fault in faults:
        print(f"{printable(str(file))}: {fault}", file=sys.stderr)
    return BAD_INPUT


def _not_a_member(case: Case, name: str) -> str:
    provider = next((each.member for each in case.contributions if each.id == name), None)
    fault = f"--explain: {quoted(name)} is not a Member in this file."
    if provider:
        return f"{fault} Its contribution is on the statement of {quoted(provider)}."
    return fault + suggestion(name, case.members)


def _show(heading: str, case: Case, tables: Iterable[Table]) -> None:
    # Importing rich takes longer than deciding most cases, so --json does without it.
    from rich.console import Console
    from rich.text import Text

    console = Console(soft_wrap=True)
    edition = EDITIONS[case.edition]
    console.print(Text(_literal(f"{heading}: the default of {case.defaulted}"), style="bold"))
    print(
        f"{edition.title} {edition.number} as of {case.edition}. "
        f"Amounts are in {case.rules.currency}."
    )
    for table in (*tables, rules_table(case.rules)):
        if table.rows:
            header, *rows = _aligned(table)
            print()
            console.print(Text(_literal(table.title), style="bold"))
            if table.note:
                print(table.note)
            console.print(Text(header, style="underline"))
            print("\n".join(rows))


def _aligned(table: Table) -> list[str]:
    """The header and rows, with figures to the right. rich's own tables are too slow for a fund."""
    from rich.cells import cell_len

    columns = []
    for header, *cells in zip(table.headers, *table.rows, strict=True):
        texts = [_literal(cell_text(cell)) for cell in (header, *cells)]
        width = max(map(cell_len, texts))
        padded = ((text, " " * (width - cell_len(text))) for text in texts)
        to_left = isinstance(cells[0], str)
        columns.append([text + gap if to_left else gap + text for text, gap in padded])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]


def _literal(text: str) -> str:
    """Users' text, with whatever the terminal would obey or cannot show spelled out."""
    encoding = sys.stdout.encoding or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)
