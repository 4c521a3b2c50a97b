"""Matching a bank's lines to payment instructions, by their references.

A statement holds other business too, and one odd line must not hold up the rest. So a line that
does not fit is left out, with the reason.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import msgspec

from core.refusals import Refused
from core.render.formatting import money
from defaultfund.models import Transaction
from defaultfund.operations.ledger import require_unused, value_day
from treasury.instructions import Instruction, Kind
from treasury.models import Confirmation

REFERENCE = re.compile(r"(?=(CO[A-Z2-7]{14}))")
# A reference has none of these digits, so each is a mistyped letter.
LOOKALIKES = str.maketrans("018", "OIB")


class BankLine(msgspec.Struct, frozen=True, kw_only=True):
    row: int
    text: str
    amount: Decimal  # positive into the clearing house's account
    currency: str
    value_on: date
    bank_reference: str


class Match(NamedTuple):
    """A line, or its part, with its instruction as that stood before it."""

    line: BankLine
    instruction: Instruction

    @property
    def is_return(self) -> bool:
        """Whether it undoes an earlier line, which makes the instruction due again."""
        return not _is_part_of(self.line.amount, self.instruction.unpaid)


class Matching:
    def __init__(self, lines: Iterable[BankLine], instructions: Iterable[Instruction]) -> None:
        self.matches: list[Match] = []
        self.unreferenced: list[int] = []
        self.repeated: list[int] = []
        self.refused: dict[int, str] = {}
        self._instructions = {each.reference: each for each in instructions}
        self._identical: Counter[str] = Counter()
        self._taken: set[str] = set()
        self._in_ledger = set(Transaction.objects.values_list("reference", flat=True))
        self._confirmed = set(Confirmation.objects.values_list("bank_reference", flat=True))
        for line in lines:
            try:
                self._match(line)
            except Refused as refusal:
                self.refused[line.row] = refusal.message

    def _match(self, line: BankLine) -> None:
        # Banks break the text into lines, and people change its case.
        text = re.sub(r"[\s-]", "", line.text.upper()).translate(LOOKALIKES)
        quoted = dict.fromkeys(REFERENCE.findall(text))
        named = [self._instructions[each] for each in quoted if each in self._instructions]
        if not named:
            self.unreferenced.append(line.row)
            return
        line = self._identified(line, named[0])
        if self._is_booked(line.bank_reference):
            self.repeated.append(line.row)
            return
        matches = [Match(line, named[0])] if len(named) == 1 else _split(line, named)
        for match in matches:
            _check(match)
        for part, instruction in matches:
            self._taken.add(part.bank_reference)
            paid = instruction.paid + part.amount
            self._instructions[instruction.reference] = replace(instruction, paid=paid)
        self.matches += matches

    def _identified(self, line: BankLine, instruction: Instruction) -> BankLine:
        """A line with no id of the bank's is known by its content, and its place among equals."""
        if line.bank_reference:
            return line
        content = f"{instruction.reference} {line.value_on} {line.amount:.2f}"
        self._identical[content] += 1
        return msgspec.structs.replace(
            line, bank_reference=f"{content} #{self._identical[content]}"
        )

    def _is_booked(self, bank_reference: str) -> bool:
        if bank_reference in self._taken:
            raise Refused("An earlier row has the same bank reference.")
        if bank_reference in self._in_ledger:
            try:
                require_unused(bank_reference)
            except Refused:
                return True
        return bank_reference in self._confirmed


def _split(line: BankLine, named: list[Instruction]) -> list[Match]:
    """One payment for several instructions. Its first part keeps the bank's reference."""
    total = sum(each.unpaid for each in named)
    if line.amount != total or not all(each.unpaid for each in named):
        raise Refused(
            f"It names {len(named)} instructions, so it must be for all that is unpaid of each. "
            "Split the row."
        )
    matches = []
    for number, instruction in enumerate(named, start=1):
        reference = line.bank_reference if number == 1 else f"{line.bank_reference} part {number}"
        part = msgspec.structs.replace(line, amount=instruction.unpaid, bank_reference=reference)
        matches.append(Match(part, instruction))
    return matches


def _check(match: Match) -> None:
    line, instruction = match
    reference, unpaid = instruction.reference, instruction.unpaid
    value_day(line.value_on)
    if line.currency != instruction.currency:
        raise Refused(f"It is in {line.currency}, and {reference} is in {instruction.currency}.")
    if not match.is_return:
        if instruction.kind == Kind.PENALTY and line.amount != unpaid:
            raise Refused(f"A penalty is booked in full, and this one is {money(unpaid)}.")
    elif not _is_part_of(-line.amount, instruction.paid):
        moved = "receives" if line.amount > 0 else "pays"
        raise Refused(
            f"By it the clearing house {moved} {money(abs(line.amount), line.currency)}, but "
            f"{reference} has {money(abs(unpaid), line.currency)} left to be paid "
            f"{instruction.direction}."
        )
    elif instruction.book:
        raise Refused("It takes back money that is in the ledger. Correct that entry instead.")


def _is_part_of(part: Decimal, whole: Decimal) -> bool:
    return 0 < part <= whole or whole <= part < 0
