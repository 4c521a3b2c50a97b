"""From an uploaded file to a unit, its mirror image and its leftover.

It needs no Django, so it can run in a subprocess.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from auctions.packing import Packed, pack
from rulebook.parameters import DEFAULT_RULES
from sheets import mirroring, quantities
from sheets.amounts import NumberFormat
from sheets.faults import Fault, SheetError, quoted
from sheets.grids import collector_paused
from sheets.reading import Table, read_table
from sheets.roles import Roles, label, positions_of, recognise, with_twins
from sheets.summary import summarise

PREVIEW_ROWS = 8


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What to make of an uploaded file."""

    data: bytes
    mirror: bytes | None = None
    quantity_columns: Sequence[str] = ()
    side_columns: Sequence[str] | None = None  # None to recognise them
    number_format: NumberFormat | None = None
    encoding: str = ""
    sheet: str = ""
    currency: str = DEFAULT_RULES.currency
    cut_into: int | None = None
    is_two_way: bool = False


@dataclass(frozen=True, kw_only=True)
class Prepared:
    """`real` and `mirror` are a two-way unit's sides, in the spelling that bidders get."""

    unit: Packed
    real: Packed | None
    mirror: Packed | None
    leftover: Packed | None
    steps: list[str]
    notes: list[str]
    extras: list[str]
    sheet: str


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """A file's columns and first rows, for the person who chooses how to read it."""

    columns: list[str] = field(default_factory=list)
    row_count: int = 0
    roles: Roles | None = None
    unit_rows: list[list[str]] = field(default_factory=list)
    mirror_rows: list[list[str]] = field(default_factory=list)
    steps: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


@dataclass(frozen=True)
class _Tables:
    unit: Table
    leftover: Table | None
    sides: mirroring.Mirrored | None
    notes: list[str]


@collector_paused()
def prepare(recipe: Recipe) -> Prepared:
    uploaded = _read(recipe)
    proposed = recognise(uploaded)
    roles = _chosen_roles(uploaded, proposed, recipe)
    made = _make(uploaded, roles, proposed, recipe)
    is_respelled = made.leftover or (made.sides and recipe.mirror is None)
    number_format = NumberFormat.POINT if is_respelled else recipe.number_format

    def summarised(table: Table) -> Packed:
        if recipe.mirror is None:
            summary = summarise(table, roles, number_format=number_format, currency=recipe.currency)
        else:
            # What was recognised in the real file must not show in the other's summary.
            summary = summarise(table, recognise(table), currency=recipe.currency)
        return pack(table, summary)

    real = summarised(made.sides.real) if made.sides else None
    return Prepared(
        unit=replace(pack(made.unit), summary=real.summary) if real else summarised(made.unit),
        real=real,
        mirror=summarised(made.sides.mirror) if made.sides else None,
        leftover=summarised(made.leftover) if made.leftover else None,
        steps=made.sides.steps if made.sides else [],
        notes=made.notes,
        extras=uploaded.extras,
        sheet=uploaded.sheet,
    )


@collector_paused()
def inspect(recipe: Recipe) -> Inspection:
    """Like `prepare`, but it returns its faults, and only the first rows."""
    found = Inspection()
    try:
        uploaded = _read(recipe)
        proposed = recognise(uploaded)
        found = Inspection(
            columns=uploaded.columns,
            row_count=len(uploaded.rows),
            roles=proposed,
            unit_rows=_first_rows(uploaded),
            notes=uploaded.notes,
        )
        roles = _chosen_roles(uploaded, proposed, recipe)
        found = replace(found, roles=roles)
        if not (roles.quantities or recipe.mirror or (roles.sides and not recipe.cut_into)):
            return found
        made = _make(uploaded, roles, proposed, recipe)
    except SheetError as error:
        return replace(found, faults=error.faults)
    found = replace(found, unit_rows=_first_rows(made.unit), notes=made.notes)
    if made.sides:
        return replace(found, mirror_rows=_first_rows(made.sides.mirror), steps=made.sides.steps)
    return found


def read_mirror(data: bytes, *, encoding: str, sheet: str) -> Table:
    """The second file of a pair. The chosen sheet applies only if it has several."""
    try:
        try:
            return read_table(data, encoding=encoding)
        except SheetError as error:
            if not (sheet and error.faults[0].sheets):
                raise
            return read_table(data, encoding=encoding, sheet=sheet)
    except SheetError as error:
        faults = (Fault(None, None, f"In the mirror file: {fault}") for fault in error.faults)
        raise SheetError(faults) from None


def _read(recipe: Recipe) -> Table:
    return read_table(recipe.data, encoding=recipe.encoding, sheet=recipe.sheet)


def _first_rows(table: Table) -> list[list[str]]:
    return [list(map(str, row)) for row in table.rows[:PREVIEW_ROWS]]


def _chosen_roles(table: Table, proposed: Roles, recipe: Recipe) -> Roles:
    roles = proposed
    if recipe.quantity_columns or recipe.side_columns:
        chosen = positions_of(table, recipe.quantity_columns)
        roles = replace(roles, quantities=with_twins(chosen, roles.legs))
    if recipe.side_columns is not None:
        roles = replace(roles, sides=positions_of(table, list(filter(None, recipe.side_columns))))
    return roles


def _make(uploaded: Table, roles: Roles, proposed: Roles, recipe: Recipe) -> _Tables:
    unit, leftover, sides = uploaded, None, None
    notes, number_format = list(uploaded.notes), recipe.number_format
    if recipe.cut_into:
        unit, leftover = quantities.cut_columns(
            uploaded,
            roles.quantities,
            units=recipe.cut_into,
            twins=roles.legs.twins,
            number_format=number_format,
            currency=recipe.currency,
        )
        number_format = NumberFormat.POINT
        notes += [
            f"{quoted(label(unit.columns, position))} looks like a quantity, but was not cut."
            for position in proposed.quantities
            if position not in roles.quantities
        ]
    if recipe.is_two_way and recipe.mirror is not None:
        other = read_mirror(recipe.mirror, encoding=recipe.encoding, sheet=recipe.sheet)
        notes += [f"In the mirror file: {note}" for note in other.notes]
        real, mirror = quantities.align(unit, other, number_format=number_format)
        sides = mirroring.Mirrored(real, mirror, ["The mirror image was uploaded."])
    elif recipe.is_two_way:
        sides = mirroring.mirror(unit, roles, number_format=number_format, currency=recipe.currency)
    if sides:
        notes += mirroring.giveaways(sides.real, sides.mirror, roles.legs)
    return _Tables(unit, leftover, sides, notes)
