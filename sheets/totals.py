"""Finding the rows of a table that add up other rows."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from sheets import amounts
from sheets.headers import is_figure, is_total

# In a larger table, only the first columns are searched for a label.
MAX_SEARCHED_CELLS = 500_000
LABEL_COLUMNS = 3
MAX_SUMMED_ROWS = 200_000

_WORDS = (
    "(?:grand |sub[- ]?)?totals?|totaux|totale|sum|(?:zwischen|gesamt|end)?summe"
    "|(?:gesamt|teil)?ergebnis|(?:ins)?gesamt"
)
_LABEL = re.compile(
    rf"(?:{_WORDS})\b[ :]*(?:for |of )?(?P<after>.*)|(?P<before>.+?)[ :-]+(?:{_WORDS}):?",
    re.IGNORECASE,
)
_NEVER_A_NAME = re.compile(r"(?:grand |sub[- ]?)total|(?:zwischen|gesamt)(?:summe|ergebnis)", re.I)
_HINTS = ("tota", "sum", "ergebnis", "gesamt")


def find_totals(rows: Sequence[Sequence[str]]) -> list[int]:
    """The indexes of totals and subtotals.

    A label such as "Total" is not enough, since a firm or a swap can be called that. The row must
    also lack other words, name a group from the row above, or hold the sum of the rows above.
    """
    found: list[int] = []
    budget = MAX_SUMMED_ROWS
    for index in _labelled(rows):
        if _reads_as_total(rows, index):
            found.append(index)
        elif budget > 0 and _has_new_label(rows, index):
            budget -= index
            if _holds_a_sum(rows, index, skipped=set(found)):
                found.append(index)
    last = len(rows) - 1
    is_unlabelled = last > 1 and last not in found and _lacks_words(rows[last], rows[last - 1])
    if is_unlabelled and _holds_a_sum(rows, last, skipped=set(found)):
        found.append(last)
    return found


def _labelled(rows: Sequence[Sequence[str]]) -> Iterator[int]:
    is_large = bool(rows) and len(rows) * len(rows[0]) > MAX_SEARCHED_CELLS
    width = LABEL_COLUMNS if is_large else None
    texts = ["\0".join(row[:width]) for row in rows[:-1]] + ["\0".join(row) for row in rows[-1:]]
    everything = "\0".join(texts).lower()
    if hints := [hint for hint in _HINTS if hint in everything]:
        for index, text in enumerate(map(str.lower, texts)):
            if any(hint in text for hint in hints) and any(map(_is_label, rows[index])):
                yield index


def _is_label(cell: str) -> bool:
    is_short = 2 < len(cell) <= 80
    return is_short and "total return" not in cell.lower() and bool(_LABEL.fullmatch(cell))


def _reads_as_total(rows: Sequence[Sequence[str]], index: int) -> bool:
    row = rows[index]
    if is_total([cell for cell in row if not amounts.is_currency(cell)]):
        return True
    if any(map(_NEVER_A_NAME.match, row)):
        return True
    label = next(filter(None, map(_LABEL.fullmatch, filter(_is_label, row))))
    group = label["before"] or label["after"]
    above = rows[index - 1] if index else ()
    if group:
        return (group in above and group not in row) or amounts.is_currency(group)
    return _lacks_words(row, above)


def _lacks_words(row: Sequence[str], above: Sequence[str]) -> bool:
    """Whether the row is empty in the first place where the row above has a word."""
    for cell, other in zip(row, above, strict=False):
        if other and not is_figure(other) and not _is_label(cell):
            return not cell
    return False


def _has_new_label(rows: Sequence[Sequence[str]], index: int) -> bool:
    """Whether the label is not just a value that the row above has too."""
    return index > 0 and not set(filter(_is_label, rows[index])) & set(rows[index - 1])


def _holds_a_sum(rows: Sequence[Sequence[str]], index: int, *, skipped: set[int]) -> bool:
    """Whether the row's last figure, or the one before, is the sum of a run of rows above."""
    figures = [n for n, cell in enumerate(rows[index]) if any(amounts.readings(cell).values())]
    for position in figures[-2:]:
        for number_format, total in amounts.readings(rows[index][position]).items():
            running, count = Decimal(0), 0
            for above in range(index - 1, max(-1, index - MAX_SUMMED_ROWS), -1):
                if above in skipped:
                    continue
                cell = rows[above][position] if position < len(rows[above]) else ""
                running += amounts.readings(cell).get(number_format, 0)
                count += 1
                is_whole_group = above == 0 or above - 1 in skipped
                if running == total and (count > 1 or is_whole_group):
                    return True
    return False
