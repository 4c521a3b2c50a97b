"""How a fault in a case file is put into words."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

MAX_FAULTS = 100
_MAX_SHOWN = 80


class CaseFileError(ValueError):
    """A case file was refused. Each fault names its place, its cause and, if it can, its cure."""

    def __init__(self, faults: Iterable[str]) -> None:
        self.faults = list(islice(faults, MAX_FAULTS + 1))
        if len(self.faults) > MAX_FAULTS:
            self.faults[-1] = (
                f"There are more than {MAX_FAULTS} faults. Correct these and try again."
            )
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(self.faults)


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that none of them reaches a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def shortened(text: str) -> str:
    return printable(text[:_MAX_SHOWN]) + ("..." if len(text) > _MAX_SHOWN else "")


def quoted(text: str) -> str:
    return f'"{shortened(text)}"'


def within(place: str, key: str) -> str:
    """The place of a key inside an object."""
    return f"{place}.{shortened(key)}" if place else shortened(key)


def suggestion(text: str, known: Iterable[str]) -> str:
    """A sentence that offers the likeliest spelling, or nothing."""
    spellings = {each[:_MAX_SHOWN].casefold(): each for each in sorted(known)}
    close = get_close_matches(text[:_MAX_SHOWN].casefold(), spellings, n=1, cutoff=0.75)
    return f" Did you mean {quoted(spellings[close[0]])}?" if close else ""
