"""What a second member of staff is shown. It is also exactly what the approval is for."""

from collections.abc import Sequence
from datetime import datetime

import msgspec


class Time(msgspec.Struct, frozen=True):
    """A cell that each viewer reads in their own zone."""

    at: datetime


Cell = str | Time


class Exhibit(msgspec.Struct, frozen=True, kw_only=True):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    figures: Sequence[int] = ()  # the positions of the right-aligned columns


class Proposal(msgspec.Struct, frozen=True, kw_only=True):
    chain: str  # the audit chain of the auction, case or firm that it concerns
    title: str
    effect: str  # what approving will do, in a sentence
    url: str  # the page of what it concerns
    facts: Sequence[tuple[str, Cell]] = ()
    sealed_facts: Sequence[tuple[str, Cell]] = ()  # shown only while it waits for approval
    exhibits: Sequence[Exhibit] = ()
    links: Sequence[tuple[str, str]] = ()  # label and URL
    digest: str = ""  # covers whatever else must not change, and is too large to show
