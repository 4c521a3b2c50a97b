"""What is wrong with a file, and where."""

from collections.abc import Iterable
from dataclasses import dataclass, field

QUOTED_LENGTH = 60


@dataclass(frozen=True)
class Fault:
    """A cause and its cure, at a row as the person's spreadsheet numbers it.

    If choosing a sheet cures it, `sheets` has their names.
    """

    row: int | None
    column: str | None
    message: str
    sheets: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __str__(self) -> str:
        parts = [] if self.row is None else [f"Row {self.row}"]
        if self.column:
            parts.append(printable(self.column))
        return f"{', '.join(parts)}: {self.message}" if parts else self.message


class SheetError(Exception):
    """A table was refused whole, for these faults."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class AmbiguousError(ValueError):
    """Text with two readings. A form asks to retype it, and an upload asks for a choice."""

    def __init__(self, cause: str, cure: str) -> None:
        super().__init__(f"{cause} {cure}")
        self.cause = cause


def refusal(message: str, *, row: int | None = None, column: str | None = None) -> SheetError:
    """The error for a single fault."""
    return SheetError([Fault(row, column, message)])


def printable(text: str) -> str:
    """Text on one line, with whatever could steer a terminal spelled out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(text: str) -> str:
    """A user's text in quotation marks, shortened and safe to print."""
    ellipsis = "..." if len(text) > QUOTED_LENGTH else ""
    return f'"{printable(text[:QUOTED_LENGTH])}{ellipsis}"'
