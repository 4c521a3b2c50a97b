"""Booking the lines of a bank's statement."""

from django.urls import reverse

from core import house
from core.refusals import Refused
from core.render.formatting import day, money
from defaultfund.operations.ledger import BOOKS, lock_books
from participants.models import Person
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from records.uploads import Change, Importer
from sheets.faults import Fault, SheetError
from sheets.kinds import CREDITS, DEBITS, LAYOUTS
from sheets.layouts import MAX_FAULTS, Record, Upload
from treasury.instructions import all_instructions
from treasury.matching import BankLine, Match, Matching
from treasury.models import Confirmation

MOST_LINES = 10_000
ROWS_NAMED = 20
# What banks write where a line has no reference of its own.
NO_REFERENCE = ("NONREF", "NOTPROVIDED")


class BookBankLines(Action, frozen=True):
    """Routine, unless a line says that money came back: that makes its instruction due again."""

    name = "treasury.book_bank_lines"

    lines: list[BankLine]

    def describe(self) -> Proposal:
        rows = [[_subject(match), *_details(match)] for match in self.matching().matches]
        if not rows:
            raise Refused("None of these lines can be booked now.")
        return Proposal(
            chain=BOOKS.chain,
            title="Book a bank's lines, with money that came back",
            effect="What came back is due again, so it will be in the next payment instructions.",
            url=reverse("payment_instructions"),
            exhibits=[Exhibit(title="Lines", columns=["For", "Line", "Afterwards"], rows=rows)],
        )

    def run(self, *, by: Person) -> None:
        for match in self.matching().matches:
            try:
                _book(match, by=by)
            except Refused as refusal:
                raise Refused(
                    f"Row {match.line.row}: {refusal.message} Nothing was booked."
                ) from None

    def is_routine(self) -> bool:
        return not any(match.is_return for match in self.matching().matches)

    def matching(self) -> Matching:
        lock_books()
        return Matching(self.lines, all_instructions())


class BankLines(Importer):
    layout = LAYOUTS["bank_lines"]
    intro = (
        "Each line that quotes the reference of a payment instruction is booked against it. Other "
        "lines, and those that have been booked before, are left out."
    )

    def plan(self, upload: Upload) -> list[Change]:
        matches = self.action(upload).matching().matches
        return [Change("add", _subject(match), _details(match)) for match in matches]

    def action(self, upload: Upload) -> BookBankLines:
        if len(upload.records) > MOST_LINES:
            raise Refused(f"One file may hold at most {MOST_LINES:,} lines. Split it.")
        contradictory = [
            Fault(
                row.row, "Direction", "A credit cannot be negative. Correct one of the two cells."
            )
            for row in upload.records
            if row["direction"] in CREDITS and row["amount"] < 0
        ]
        if contradictory:
            raise SheetError(contradictory[:MAX_FAULTS])
        return BookBankLines([_line(row) for row in upload.records])

    def notes(self, upload: Upload) -> list[str]:
        matching = self.action(upload).matching()
        notes = [f"Row {row} is left out. {why}" for row, why in matching.refused.items()]
        if matching.unreferenced:
            notes.append(
                f"Left out, with no instruction's reference: {_rows(matching.unreferenced)}."
            )
        if matching.repeated:
            notes.append(f"Left out, as booked before: {_rows(matching.repeated)}.")
        return [*upload.notes, *notes]


def _line(row: Record) -> BankLine:
    bank_reference = row["bank_reference"] or ""
    return BankLine(
        row=row.row,
        text=row["reference"] or "",
        amount=-abs(row["amount"]) if row["direction"] in DEBITS else row["amount"],
        currency=row["currency"] or house.currency(),
        value_on=row["value_date"],
        bank_reference="" if bank_reference.upper() in NO_REFERENCE else bank_reference,
    )


def _book(match: Match, *, by: Person) -> None:
    line, instruction = match
    if instruction.book:
        instruction.book(
            amount=line.amount, value_on=line.value_on, reference=line.bank_reference, by=by
        )
    else:
        Confirmation.objects.create(
            reference=instruction.reference,
            amount=line.amount,
            value_on=line.value_on,
            bank_reference=line.bank_reference,
        )
    audit.record(
        BOOKS,
        "payment.matched",
        by=by,
        title=f"{instruction.kind.label} {instruction.reference}",
        firm=instruction.firm_id,
        bank_reference=line.bank_reference,
        value_on=line.value_on,
        before={"paid": abs(instruction.paid)},
        after={"paid": abs(instruction.paid + line.amount)},
    )


def _subject(match: Match) -> str:
    instruction = match.instruction
    return f"{instruction.firm_id}: {instruction.kind.label} {instruction.reference}"


def _details(match: Match) -> list[str]:
    line, instruction = match
    verb = "Received" if line.amount > 0 else "Paid"
    moved = f"{verb} {money(abs(line.amount), line.currency)} on {day(line.value_on)}"
    left = abs(instruction.unpaid - line.amount)
    return [
        f"{moved}, in return of an earlier line" if match.is_return else moved,
        f"{money(left, line.currency)} stays due" if left else "Paid in full",
    ]


def _rows(numbers: list[int]) -> str:
    named = ", ".join(map(str, numbers[:ROWS_NAMED]))
    more = f" and {len(numbers) - ROWS_NAMED:,} more" if len(numbers) > ROWS_NAMED else ""
    return f"{'row' if len(numbers) == 1 else 'rows'} {named}{more}"
