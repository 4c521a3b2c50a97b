"""What the columns of a portfolio mean, as far as their names and cells show."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sheets import amounts, sides
from sheets.faults import quoted, refusal
from sheets.headers import folded
from sheets.reading import Table

SWAPS = "Swaps, with both legs in each row"
LISTED = "Listed derivatives"
SENSITIVITIES = "Sensitivities, by tenor"
SAMPLE_ROWS = 200
TENOR = re.compile(r"([0-9]{1,3}) ?([DWMY])", re.IGNORECASE)

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_LISTED_COLUMNS = {"productid", "netlsbalance"}
_QUANTITY = re.compile(
    "notional|nominal|quantity|qty|contracts|lots|balance|fixedamount|faceamount|stück|menge"
    "|^(?:net|open|buy|sell|pay|rcv|receive)?(?:position|amount|size|units|volume|long|short)s?$"
)
_NOT_QUANTITY = re.compile("currency|ccy|date|type|schedule|step|contractsize|unit$|id$")
# Earlier alternatives are preferred.
_CURRENCY = ("currency|ccy|währung", ".*(?:currency|ccy)(?:code)?")
_PRODUCT = (
    "product(?:id|code|name)?|tradetype",
    "(?:product|instrument|security)type|instrument|contract|symbol|ticker|underlying|isin|type",
)
_MATURITY = (
    "(?:maturity|termination|expiry|expiration|end|contract)(?:date|month)|maturity|expiry",
    "fälligkeit|tenor",
)
# Long and short are also lengths of time.
_PERIOD = re.compile("stub|tenor|term|maturity|duration|bucket|class|name")


@dataclass(frozen=True)
class Marking:
    """The words in a column's name that put it on the first leg, or on the second."""

    first: tuple[str, ...]
    second: tuple[str, ...]
    # 1 if the holder receives or is long the second leg, -1 if the first, 0 if the words don't say.
    direction: int


_MARKINGS = (
    Marking(("pay", "payer", "paying"), ("rcv", "rec", "recv", "receive", "receiver"), 1),
    Marking(("leg 1", "leg a", "first leg"), ("leg 2", "leg b", "second leg"), 0),
    Marking(("long",), ("short",), -1),
    Marking(("buy", "bought"), ("sell", "sold"), -1),
    Marking(("1",), ("2",), 0),
)


@dataclass(frozen=True)
class Legs:
    """The columns of a row's two legs. `twins` pairs them, and `unpaired` has the rest."""

    twins: list[tuple[int, int]] = field(default_factory=list)
    unpaired: list[int] = field(default_factory=list)
    direction: int = 0

    def __bool__(self) -> bool:
        return bool(self.twins)

    def twin_of(self, position: int) -> int | None:
        return next((sum(pair) - position for pair in self.twins if position in pair), None)


@dataclass(frozen=True)
class Roles:
    """Columns by position. `layout` names a recognised layout, or is empty."""

    layout: str
    quantities: list[int]
    sides: list[int]
    legs: Legs
    currency: int | None
    product: int | None
    maturity: int | None


def recognise(table: Table) -> Roles:
    """The roles to propose."""
    names = [folded(name) for name in table.columns]
    legs = _repeated_legs(names) or _marked_legs(table.columns)
    quantities = [
        position
        for position, name in enumerate(names)
        if _is_quantity_name(name) and _holds_numbers(table, position)
    ]
    layout = ""
    if _LISTED_COLUMNS.issubset(names):
        layout, quantities = LISTED, [names.index("netlsbalance")]
    elif any("notional" in names[first] for first, _ in legs.twins):
        layout = SWAPS
    elif not quantities and _is_grid(table):
        layout, quantities = SENSITIVITIES, list(range(1, len(names)))
    return Roles(
        layout,
        with_twins(quantities, legs),
        [position for position in range(len(names)) if _holds_sides(table, position)],
        legs,
        *(_first_match(names, patterns) for patterns in (_CURRENCY, _PRODUCT, _MATURITY)),
    )


def positions_of(table: Table, columns: Sequence[str]) -> list[int]:
    """Where the named columns stand. A repeated name means each of them, and "#3" the third."""
    found: list[int] = []
    for column in columns:
        numbered = list(enumerate(table.columns))
        matches = (
            [n for n, name in numbered if name == column]
            or [n for n, _ in numbered if column == f"#{n + 1}"]
            or [n for n, name in numbered if folded(name) == folded(column)]
        )
        if not matches:
            names = ", ".join(map(quoted, table.columns[:50]))
            raise refusal(f"There is no column {quoted(column)}. Choose one of {names}.")
        found += matches
    return sorted(set(found))


def with_twins(positions: Sequence[int], legs: Legs) -> list[int]:
    """These columns and their twins, since a swap's legs change size together."""
    twins = (legs.twin_of(position) for position in positions)
    return sorted({*positions, *(twin for twin in twins if twin is not None)})


def label(columns: Sequence[str], position: int) -> str:
    """A column's name, with its number if the name alone does not identify it."""
    name = columns[position]
    if name and columns.count(name) == 1:
        return name
    return f"{name} (column {position + 1})" if name else f"Column {position + 1}"


def words_of(name: str) -> list[str]:
    """A name's words in lower case: pay, leg and type for "payLegType" as for "Pay leg type"."""
    return [word.lower() for word in _WORD.findall(name)]


def _is_quantity_name(name: str) -> bool:
    return bool(_QUANTITY.search(name)) and not _NOT_QUANTITY.search(name)


def _cells(table: Table, position: int) -> Iterator[str]:
    return (row[position] for row in table.rows if row[position])


def _holds_numbers(table: Table, position: int) -> bool:
    sample = [cell for _, cell in zip(range(SAMPLE_ROWS), _cells(table, position), strict=False)]
    return sum(bool(amounts.readings(cell)) for cell in sample) * 2 > len(sample)


def _is_grid(table: Table) -> bool:
    """Whether the first column has tenors, such as 6M, and all the others have figures."""
    tenors = [row[0] for row in table.rows[:SAMPLE_ROWS]]
    if len(table.columns) < 2 or 2 * sum(bool(TENOR.fullmatch(t)) for t in tenors) <= len(tenors):
        return False
    figures = (cell for row in table.rows[:SAMPLE_ROWS] for cell in row[1:] if cell)
    return all(map(amounts.readings, figures))


def _holds_sides(table: Table, position: int) -> bool:
    name = table.columns[position]
    if _PERIOD.search(folded(name)) or not sides.can_flip(next(_cells(table, position), "")):
        return False
    words = set(_cells(table, position))
    return all(map(sides.can_flip, words)) and sides.holds_sides(name, words)


def _first_match(names: list[str], patterns: Sequence[str]) -> int | None:
    for pattern in patterns:
        for position, name in enumerate(names):
            if re.fullmatch(pattern, name):
                return position
    return None


def _repeated_legs(names: list[str]) -> Legs:
    """Two runs of columns with the same names."""
    places = defaultdict(list)
    for position, name in enumerate(names):
        places[name].append(position)
    twins = [(found[0], found[1]) for name, found in places.items() if name and len(found) == 2]
    if not any(_is_quantity_name(names[first]) for first, _ in twins):
        return Legs()
    paired = {position for pair in twins for position in pair}
    within = range(min(paired), max(paired))
    return Legs(twins, [position for position in within if position not in paired])


def _marked_legs(columns: Sequence[str]) -> Legs:
    """Columns whose names differ only in a word such as pay and rcv."""
    names = [f" {' '.join(words_of(name))} " for name in columns]
    for marking in _MARKINGS:
        first, second = (_marked(names, words) for words in (marking.first, marking.second))
        twins = [(first[rest], second[rest]) for rest in first if rest in second]
        has_quantity = any(_is_quantity_name(folded(columns[n])) for n, _ in twins)
        # Pay and receive mean legs even where both share one notional.
        if has_quantity or (twins and marking.direction == 1):
            paired = {position for pair in twins for position in pair}
            unpaired = sorted({*first.values(), *second.values()} - paired)
            return Legs(twins, unpaired, marking.direction)
    return Legs()


def _marked(names: list[str], markers: Sequence[str]) -> dict[str, int]:
    """By the rest of its name, the position of each column that starts or ends with a marker."""
    either = "|".join(markers)
    pattern = re.compile(f"^ (?:{either})(?= )| (?:{either})(?: leg)? $")
    return {
        pattern.sub("", name, count=1).strip(): position
        for position, name in enumerate(names)
        if pattern.search(name) and not _is_side_pair(name)
    }


def _is_side_pair(name: str) -> bool:
    """Whether a name such as "Pay/Receive" has both markers, and so belongs to neither leg."""
    words = name.split()
    return {sides.sign_of(word) for word in words[:2]} == {1, -1} and len(words[0]) > 1
