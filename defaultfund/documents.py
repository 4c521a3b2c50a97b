"""A statement as a page's tables and as a PDF."""

from collections.abc import Sequence

from auctions.wording import class_name
from core import house
from core.render.formatting import day, format_amount, moment, money
from core.render.pdf import Document
from defaultfund.queries.statements import Statement
from defaultfund.queries.waterfall import more_or_less
from records.proposals import Exhibit
from rulebook.conduct import BidClass
from rulebook.explanation import Line
from rulebook.tables import Cell, Table, cell_text


def exhibit(table: Table) -> Exhibit:
    """A table in words, with its numbers to the right."""
    columns = list(zip(*table.rows, strict=True))
    return Exhibit(
        title=table.title,
        columns=table.headers,
        rows=[[_in_words(cell) for cell in row] for row in table.rows],
        figures=[n for n, cells in enumerate(columns) if not isinstance(cells[0], str)],
    )


def _in_words(cell: Cell) -> str:
    return class_name(cell).lower() if isinstance(cell, BidClass) else cell_text(cell)


def statement_pdf(statement: Statement) -> bytes:
    case, explanation = statement.case, statement.explanation
    document = Document(statement.title, drill=case.is_drill)
    document.facts(
        [
            ("Default", f"{case.defaulter}, on {day(case.defaulted_on)}"),
            ("As of", f"{statement.realisation}, {moment(statement.realisation.at)}"),
            ("Your firm was charged", money(statement.charged)),
            ("Your firm was repaid", money(statement.repaid)),
            ("Borne by your firm", money(statement.net)),
        ]
    )
    if statement.changes:
        document.heading("What has changed since your last statement")
        for cause in statement.causes:
            document.paragraph(cause)
        document.table(
            [f"In {house.currency()}", "Before", "Now", "Change"],
            [
                [
                    c.label,
                    format_amount(c.before),
                    format_amount(c.after),
                    more_or_less(c.difference),
                ]
                for c in statement.changes
            ],
            figures=[1, 2, 3],
        )
    if statement.agency_note:
        document.paragraph(statement.agency_note, muted=True)
    _summary(document, "What your firm paid", explanation.charges)
    _summary(document, "What your firm got back", explanation.repayments)
    for table in map(exhibit, statement.conduct):
        document.heading(table.title)
        document.table(table.columns, table.rows, figures=table.figures)
    for line in (*explanation.charges, *explanation.repayments):
        verb = f"pays {money(line.amount)} for {line.group}"
        verb = verb if line.group else f"is repaid {money(line.amount)}"
        document.heading(f"Why {line.contribution} {verb}")
        document.paragraph(f"{line.title}, {line.citation}. {line.reason}", muted=True)
        document.table(
            ["Figure", "Arithmetic", "Rounding", house.currency()],
            [
                [
                    w.label,
                    w.arithmetic,
                    f"{w.rounding:+}" if w.rounding else "",
                    format_amount(w.amount),
                ]
                for w in line.workings
            ],
            figures=[2, 3],
        )
    return document.render()


def _summary(document: Document, heading: str, lines: Sequence[Line]) -> None:
    if lines:
        document.heading(heading)
        document.table(
            ["Contribution", "Step", "Paragraph", "Group", house.currency()],
            [
                [e.contribution, e.title, e.citation, e.group or "", format_amount(e.amount)]
                for e in lines
            ],
            figures=[4],
            total=["Total", "", "", "", format_amount(sum(line.amount for line in lines))],
        )
