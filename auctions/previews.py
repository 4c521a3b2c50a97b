"""A table's rows as a page shows them: figures aligned and grouped."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sheets.figures import ColumnStyle

Rows = Sequence[Sequence[str]]
# Columns that say which position a row is, where only the differences are shown.
LEADING_COLUMNS = 1


@dataclass(frozen=True)
class Heading:
    name: str
    number: int
    is_figure: bool


@dataclass(frozen=True)
class Cell:
    text: str
    is_figure: bool


@dataclass(frozen=True)
class Sheet:
    headings: list[Heading]
    rows: list[list[Cell]]

    @classmethod
    def of(cls, columns: Sequence[str], rows: Rows, only: Collection[int] | None = None) -> "Sheet":
        styles = {
            position: ColumnStyle.of(name, [row[position] for row in rows])
            for position, name in enumerate(columns)
            if only is None or position in only
        }
        return cls(
            [Heading(columns[n], n + 1, style.is_figure) for n, style in styles.items()],
            [[Cell(s.shown(row[n]), s.is_figure) for n, s in styles.items()] for row in rows],
        )


def differing_columns(columns: Sequence[str], real: Rows, mirror: Rows) -> list[int]:
    """The first column, and those in which these rows differ from their mirror image."""
    return [
        position
        for position in range(len(columns))
        if position < LEADING_COLUMNS
        or any(a[position] != b[position] for a, b in zip(real, mirror, strict=True))
    ]


def side_by_side(columns: Sequence[str], real: Rows, mirror: Rows) -> dict[str, Sheet]:
    """Both sides by their titles, in the columns that differ."""
    only = differing_columns(columns, real, mirror)
    return {
        "The real unit": Sheet.of(columns, real, only),
        "Its mirror image": Sheet.of(columns, mirror, only),
    }
