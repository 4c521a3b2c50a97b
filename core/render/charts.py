"""A chart of labelled bars, laid out once for `core/chart.html` and for PDF."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from textwrap import shorten
from typing import NamedTuple

WIDTH, LEFT, SPAN, ROW_HEIGHT = 960, 390, 430, 26
LABEL_LENGTH = 62


class Bar(NamedTuple):
    """`size` and `start` are shares of the full width. A tone is a class of the stylesheet."""

    label: str
    size: Fraction
    text: str
    start: Fraction = Fraction(0)
    tone: str = ""

    @property
    def short_label(self) -> str:
        return shorten(self.label, LABEL_LENGTH, placeholder="…")

    @property
    def x(self) -> int:
        return LEFT + int(SPAN * self.start)

    @property
    def width(self) -> int:
        return max(2, round(SPAN * self.size)) if self.size else 0


@dataclass(frozen=True)
class Chart:
    bars: Sequence[Bar]

    @property
    def rows(self) -> list[tuple[int, Bar]]:
        """Each bar with the distance of its row from the top."""
        return [(number * ROW_HEIGHT, bar) for number, bar in enumerate(self.bars)]

    @property
    def height(self) -> int:
        return len(self.bars) * ROW_HEIGHT
