"""The mirror image of a portfolio, and whatever could tell a bidder which of the two is real."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import zip_longest

from sheets import amounts, sides
from sheets.amounts import NumberFormat
from sheets.faults import Fault, SheetError, quoted, refusal
from sheets.headers import folded
from sheets.quantities import Quantities, read_quantities, spelled, with_columns
from sheets.reading import Table
from sheets.roles import Legs, Roles, label

# A column is judged by this many rows, spread over the table.
SAMPLE_ROWS = 2_000

_VALUATION = re.compile(
    "npv|^pv|pv$|mtm|marketvalue|presentvalue|valuation|pnl|profit|delta|gamma|vega|dv01|pv01|bpv"
    "|accrued|upfront|cashflow|exposure"
)
_SAME_FOR_BOTH = re.compile("rate|spread|strike|price|coupon|yield|lag|offset")
_SIDE_IN_TEXT = re.compile(
    r"\b(?:buy|sell|bought|sold|long|short|pay(?:er|s)?|receive[rs]?)\b", re.I
)


@dataclass(frozen=True)
class Mirrored:
    """A portfolio and its mirror image, in one spelling, and the steps that lead to the second."""

    real: Table
    mirror: Table
    steps: list[str]


def mirror(
    table: Table,
    roles: Roles,
    *,
    number_format: NumberFormat | None = None,
    currency: str = "EUR",
) -> Mirrored:
    """Flip each row's side, exchange its legs or, where it has neither, negate its quantities.

    Show bidders `real` and never the upload, whose spelling would give it away.
    """
    quantities = read_quantities(table, roles.quantities, number_format, currency=currency)
    real = {position: _sides(table, position) for position in roles.sides}
    image = {position: _flipped(table, position, words) for position, words in real.items()}
    signs = [sides.sign_of(word) for word in real[roles.sides[0]]] if roles.sides else []
    legs = _legs_to_exchange(roles, quantities)
    has_legs = [
        any(row[first] or row[second] for first, second in legs.twins) for row in table.rows
    ]
    negated = []
    for position, values in quantities.items():
        if _follows_side(values, signs) and not _has_both_signs(values):
            # The side says it all, and a lone minus would show which side was uploaded.
            values = [value and abs(value) for value in values]
        rows = _rows_to_negate(position, quantities, legs, signs, has_legs)
        opposite = [
            v and -v if is_negated else v for v, is_negated in zip(values, rows, strict=True)
        ]
        real[position], image[position] = spelled(values), spelled(opposite)
        if opposite != values:
            negated.append(position)
    exchanged = [pair for pair in legs.twins if not set(pair) <= set(roles.sides)]
    for first, second in exchanged:
        image[first], image[second] = (
            image.get(position) or [row[position] for row in table.rows]
            for position in (second, first)
        )
    result = Mirrored(
        with_columns(table, real),
        with_columns(table, image),
        list(_steps(table.columns, roles.sides, len(exchanged), negated)),
    )
    if result.real.rows == result.mirror.rows:
        raise refusal(
            "The mirror image would say the same as the portfolio. "
            "Choose other columns, or upload the mirror image as a second file."
        )
    return result


def _sides(table: Table, position: int) -> list[str]:
    cells = [row[position] for row in table.rows]
    faults = [
        Fault(
            table.row_number(index),
            table.columns[position],
            f"{quoted(cell)} is not a side. Write buy or sell, long or short, or pay or receive.",
        )
        for index, cell in enumerate(cells)
        if cell and not sides.can_flip(cell)
    ]
    if faults:
        raise SheetError(faults[:1000])
    spellings = sides.spellings(table.columns[position], cells)
    return [cell and spellings[cell][0] for cell in cells]


def _flipped(table: Table, position: int, words: list[str]) -> list[str]:
    spellings = sides.spellings(table.columns[position], words)
    return [word and spellings[word][1] for word in words]


def _legs_to_exchange(roles: Roles, quantities: Quantities) -> Legs:
    """Legs that are only numbered keep their places if a side or a sign gives their direction."""
    legs = roles.legs
    if legs.direction:
        return legs
    pairs = [pair for pair in legs.twins if pair[0] in quantities]
    if roles.sides or any(_have_opposite_signs(quantities[a], quantities[b]) for a, b in pairs):
        return replace(legs, twins=[], unpaired=[])
    return legs


def _rows_to_negate(
    position: int,
    quantities: Quantities,
    legs: Legs,
    signs: Sequence[int | None],
    has_legs: Sequence[bool],
) -> list[bool]:
    """For each row, whether this quantity changes its sign."""
    values = quantities[position]
    if (twin := legs.twin_of(position)) is not None:
        # If what is paid is negative, it stays so on its new leg.
        return [_have_opposite_signs(values, quantities[twin])] * len(values)
    if position in legs.unpaired:
        return [False] * len(values)
    is_turned = [bool(sign) or leg for sign, leg in zip_longest(signs, has_legs)]
    turned = [value for value, done in zip(values, is_turned, strict=True) if done]
    # Beside a side or legs, a figure with both signs is a signed position or a valuation.
    is_signed = _has_both_signs(turned) and (len(quantities) > 1 or not signs)
    if is_signed or (_follows_side(values, signs) and _has_both_signs(values)):
        return [True] * len(values)
    return [not done for done in is_turned]


def _follows_side(values: Sequence[Decimal | None], signs: Sequence[int | None]) -> bool:
    """Whether a column's sign only repeats each row's side."""
    if not signs or any(value and not sign for value, sign in zip(values, signs, strict=True)):
        return False
    return len({(v > 0) == (sign == 1) for v, sign in zip(values, signs, strict=True) if v}) == 1


def _has_both_signs(values: Sequence[Decimal | None]) -> bool:
    return len({value > 0 for value in values if value}) == 2


def _have_opposite_signs(first: Sequence[Decimal | None], second: Sequence[Decimal | None]) -> bool:
    products = [a * b for a, b in zip(first, second, strict=True) if a and b]
    return bool(products) and max(products) < 0


def _steps(
    columns: list[str], flipped: Sequence[int], exchanged: int, negated: Sequence[int]
) -> Iterator[str]:
    if exchanged:
        yield f"The legs are exchanged, in {exchanged} pair{'s' * (exchanged > 1)} of columns."
    if flipped:
        yield f"The side is flipped in {_listed(columns, flipped)}."
    if negated:
        yield f"The sign is changed in {_listed(columns, negated)}."


def giveaways(real: Table, image: Table, legs: Legs) -> list[str]:
    """Warnings for staff about whatever could tell a bidder which of the two is real."""
    warnings = []
    unchanged = set()
    step = len(real.rows) // SAMPLE_ROWS + 1
    for position in range(len(real.columns)):
        name = quoted(label(real.columns, position))
        ours, theirs = ([row[position] for row in table.rows] for table in (real, image))
        if ours == theirs:
            unchanged.add(position)
            if position not in legs.unpaired and _depends_on_side(
                real.columns[position], ours[::step]
            ):
                warnings.append(
                    f"{name} is the same in the mirror image, but seems to depend on the side. "
                    "Delete the column, or choose it as a quantity or a side."
                )
        elif {_only_sign(ours), _only_sign(theirs)} == {"+", "-"}:
            warnings.append(
                f"{name} has only positive figures on one side and only negative ones on the "
                "other. If it is never negative, like a notional, that gives the side away."
            )
    stay = [position for position in legs.unpaired if position in unchanged]
    filled = [position for position in stay if any(row[position] for row in real.rows)]
    if filled:
        warnings.append(
            f"No twin on the other leg was found for {_listed(real.columns, filled)}. The values "
            "stay in place, so in the mirror image they describe the wrong leg, which can give "
            "the side away. Add the missing columns, or delete these."
        )
    if empty := [position for position in stay if position not in filled]:
        warnings.append(
            f"No twin on the other leg was found for {_listed(real.columns, empty)}. "
            "These stay in place, but are empty."
        )
    return warnings


def _only_sign(cells: list[str]) -> str:
    """The sign that all of a column's numbers share, or an empty string."""
    figures = [cell for cell in cells if cell and cell != "0"]
    if not figures or not amounts.readings(figures[0]):
        return ""
    signs = {"-" if cell.startswith("-") else "+" for cell in figures}
    return signs.pop() if len(signs) == 1 else ""


def _depends_on_side(name: str, sample: list[str]) -> bool:
    cells = set(sample) - {""}
    name = folded(name)
    if not cells or "stub" in name:
        return False
    if sides.is_side_name(name) or any(map(_SIDE_IN_TEXT.search, cells)):
        return True
    if _VALUATION.search(name):
        return cells != {"0"}
    has_negatives = any(cell[0] in "-(" and amounts.readings(cell) for cell in cells)
    return has_negatives and not _SAME_FOR_BOTH.search(name)


def _listed(columns: list[str], positions: Sequence[int]) -> str:
    return ", ".join(quoted(label(columns, position)) for position in positions)
