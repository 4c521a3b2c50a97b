"""When a client account can port, to whom, and by when (EMIR, Article 48 (5) to (7))."""

from collections.abc import Collection, Mapping
from datetime import date, datetime, time
from enum import StrEnum
from zoneinfo import ZoneInfo

from rulebook.business_days import Calendar
from rulebook.money import split

USUAL_END = time(13, 0, tzinfo=ZoneInfo("Europe/Berlin"))


class Verdict(StrEnum):
    """What the elections of an account's clients come to."""

    INCOMPLETE = "incomplete"
    DISAGREED = "disagreed"
    CLOSE_OUT = "close_out"
    AGREED = "agreed"


def usual_deadline(defaulted_on: date, calendar: Calendar) -> datetime:
    """13:00 in Frankfurt on the business day after the default (Reading 101)."""
    return datetime.combine(calendar.after(defaulted_on, business_days=1), USUAL_END)


def verdict(named: Collection[str | None], *, clients: int) -> Verdict:
    """An account ports whole, and only to the Member that all its clients name.

    `named` has one item for each client that has elected: a Member, or None to close out.
    """
    choices = set(named)
    if len(choices) > 1:
        return Verdict.DISAGREED
    if None in choices:
        return Verdict.CLOSE_OUT
    return Verdict.AGREED if named and len(named) == clients else Verdict.INCOMPLETE


def client_parts(surplus: int, margins: Mapping[str, int]) -> dict[str, int]:
    """An account's surplus in cents, shared among its clients by their margins (Reading 105)."""
    return split(surplus, client_weights(margins))


def client_weights(margins: Mapping[str, int]) -> Mapping[str, int]:
    """Clients that all have a margin of 0 count equally."""
    return margins if any(margins.values()) else dict.fromkeys(margins, 1)
