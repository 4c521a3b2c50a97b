"""What a typed upload leaves out, checked for anything that changes the meaning of its figures."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from sheets import amounts, sides
from sheets.columns import Column
from sheets.faults import Fault, quoted
from sheets.headers import folded

_CURRENCY_NAME = re.compile("currency|ccy|währung|waehrung|devise|^(?:curr?|whg)$")
_CURRENCY_IN_TITLE = re.compile(
    r"(?i:\b(?:in|currency|ccy|währung))[ :]+([A-Z]{3}\b|[$£¥€])|\(([A-Z]{3})\)"
)


@dataclass(frozen=True)
class Figure:
    """A number that was read, with the currency that it was taken to be in."""

    row: int
    column: Column
    value: Decimal | int
    currency: str | None


def title_faults(row: int, title: Sequence[str], *, currency: str) -> Iterator[Fault]:
    """A fault if a row above the header says "in CHF", where `currency` is expected."""
    for match in _CURRENCY_IN_TITLE.finditer(" ".join(filter(None, title))):
        mark = match[1] or match[2]
        if amounts.is_currency(mark) and (named := amounts.code_of(mark, currency)) != currency:
            message = (
                f"The title says that amounts are in {named}, but they are read as {currency}. "
                f"Give them in {currency}, and correct the title."
            )
            yield Fault(row, None, message)
            return


def column_faults(
    name: str, cells: dict[int, str], figures: Sequence[Figure], *, has_currency_column: bool
) -> Iterator[Fault]:
    """The first fault of a column that is left out. `cells` has its filled cells, by row."""
    described = [figure for figure in figures if folded(figure.column.title) in folded(name)]
    is_currency_name = _CURRENCY_NAME.search(folded(name))
    if cells and (is_currency_name or _holds_currencies(set(cells.values()))):
        if described or not has_currency_column:
            yield from _currency_faults(name, cells, described or figures)
    elif sides.is_side_name(name) or _holds_sides(name, set(cells.values())):
        yield from _side_faults(name, cells, figures)


def _holds_currencies(words: set[str]) -> bool:
    known = [word for word in words if amounts.is_currency(word.upper())]
    return 2 * len(known) >= len(words)


def _holds_sides(name: str, words: set[str]) -> bool:
    """Whether a column has only sides, or has both of them among a few other words."""
    signs = [sides.sign_of(word) for word in words]
    has_both = {1, -1} <= set(signs) and 2 * signs.count(None) <= len(signs)
    are_initials = all(len(word) == 1 for word in words)
    return sides.holds_sides(name, words) or (has_both and not (are_initials and None in signs))


def _currency_faults(
    name: str, cells: dict[int, str], figures: Sequence[Figure]
) -> Iterator[Fault]:
    for figure in figures:
        if figure.currency and figure.row in cells:
            named = amounts.code_of(cells[figure.row], figure.currency)
            if named != figure.currency:
                message = (
                    f"This column says {quoted(named)}, but {figure.column.title} is read as "
                    f"{figure.currency}. Give it in {figure.currency}, or remove the row."
                )
                yield Fault(figure.row, name, message)
                return


def _side_faults(name: str, cells: dict[int, str], figures: Sequence[Figure]) -> Iterator[Fault]:
    """Sides may be left out only if the signs say the same, or unsigned rows all have one side."""
    signed = [figure for figure in figures if figure.column.is_signed and figure.column.required]
    for figure in signed:
        side = cells.get(figure.row)
        if side and figure.value and sides.sign_of(side) != (1 if figure.value > 0 else -1):
            message = (
                f"This column is not part of the upload, so {quoted(side)} would be lost. Give "
                f"the direction by the sign of {figure.column.title}, and delete this column."
            )
            yield Fault(figure.row, name, message)
            return
    if figures and not signed:
        first = next(iter(cells.values()), "")
        for row, side in cells.items():
            if side.lower() != first.lower():
                message = (
                    f"This column is not part of the upload, so {quoted(first)} and {quoted(side)} "
                    "would count alike. Keep the rows that belong here, and delete this column."
                )
                yield Fault(row, name, message)
                return
