"""Rows pasted from a spreadsheet, turned into the fields of a ladder."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial

from auctions.forms.prices import read_percent
from auctions.models import Auction
from core.render import formatting
from sheets.amounts import NumberFormat, detect_number_format, parse_typed_amount

OPPOSITE = {"pay": "receive", "receive": "pay"}


def read_ladder(
    text: str, auction: Auction, *, direction: str, in_percent: bool, usual_format: NumberFormat
) -> list[dict[str, str]]:
    """Each line holds a price (two-way: a bid and an ask), then units. Faults are ValueErrors.

    `direction` says what a one-way price with no sign means. Where the cells show a number
    format, that goes before the person's usual one, since a spreadsheet wrote them.
    """
    lines = [line for line in text.splitlines() if line.strip()]
    if lines and not any(character.isdigit() for character in lines[0]):
        del lines[0]  # the headings
    if not lines:
        raise ValueError("Paste at least one row.")
    table = [_cells(line) for line in lines]
    shown = detect_number_format(cell for cells in table for cell in cells)
    read_amount = partial(
        parse_typed_amount, usual_format=shown or usual_format, currency=auction.currency
    )
    rows = []
    for number, cells in enumerate(table, 1):
        try:
            rows.append(_row(cells, auction, direction, read_amount, in_percent=in_percent))
        except ValueError as error:
            raise ValueError(f"Row {number}: {error}") from None
    return rows


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in line.strip().split("\t" if "\t" in line else ";")]


def _row(
    cells: list[str],
    auction: Auction,
    direction: str,
    read_amount: Callable[[str], Decimal],
    *,
    in_percent: bool,
) -> dict[str, str]:
    names = ["a bid", "an ask"] if auction.format.is_two_way else ["a price"]
    if len(cells) != len(names) + 1:
        raise ValueError(f"Give {', '.join(names)} and units, each in a column of its own.")
    prices = [(read_percent if in_percent else read_amount)(cell) for cell in cells[:-1]]
    units = read_amount(cells[-1])
    row = {"units": f"{units.normalize():f}"}
    if auction.format.is_two_way:
        return row | _side("price", prices[0], "pay") | _side("mirror", prices[1], "receive")
    if not direction and prices[0] > 0:
        raise ValueError("The price has no sign. Choose whether you pay or receive it.")
    if direction == "receive" and prices[0] < 0:
        raise ValueError("You receive the prices with no sign, so a minus sign is unclear.")
    return row | _side("price", prices[0], direction or "pay")


def _side(name: str, value: Decimal, positive: str) -> dict[str, str]:
    direction = OPPOSITE[positive] if value < 0 else positive
    size = value.copy_abs()
    text = formatting.format_amount(size) if size == round(size, 2) else f"{size:f}"
    return {name: text, f"{name}_direction": direction}
