"""Dates as people type them. Ambiguous text is refused, never guessed."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from enum import StrEnum

from sheets.faults import AmbiguousError, quoted

MAX_LENGTH = 60
YEARS = range(1900, 2200)


class DateOrder(StrEnum):
    """Which comes first in a date such as 03/04/2026."""

    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


_MONTH_NAMES = (
    "january jan januar",
    "february feb februar",
    "march mar märz mär mrz",
    "april apr",
    "may mai",
    "june jun juni",
    "july jul juli",
    "august aug",
    "september sep sept",
    "october oct oktober okt",
    "november nov",
    "december dec dezember dez",
)
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?,? ")
_TIME = re.compile(r"(?:t|,? )\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)? ?(?:z|[-+]\d\d:?\d\d)?$")
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = r"(?P<month>[a-zä]+)"
_UNAMBIGUOUS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
        rf"{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}",
        rf"{_NAME}[-/. ]*{_DAY}[-/, ]+{_YEAR}",
    )
]
# With dashes, a two-digit year could stand at either end.
_YEAR_LAST = re.compile(rf"(\d\d?)([/.]|-(?=.*\d{{4}})) ?(\d\d?)\2 ?{_YEAR}", re.ASCII)
_SHORT_WITH_DASHES = re.compile(r"(\d\d?)-(\d\d?)-(\d\d)", re.ASCII)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")


def parse_date(text: str, *, order: DateOrder | None = None) -> date:
    """The day that `text` spells. Raises ValueError with a message for the person who typed it."""
    found = readings(text)
    if not found:
        cause = "is not a date"
        if _SERIAL.fullmatch(text.strip()):
            cause = "is a spreadsheet's serial number, not a date"
        elif _SHORT_WITH_DASHES.fullmatch(text.strip()):
            cause = "is not a date that shows which part is the year"
        raise ValueError(f"{quoted(text)} {cause}. Write it like 2026-03-31.")
    if order:
        if order not in found:
            raise ValueError(
                f"{quoted(text)} is not a date in the chosen order, {order}. "
                "Write it like 2026-03-31."
            )
        return found[order]
    first, *others = sorted(set(found.values()))
    if others:
        raise AmbiguousError(
            f"{quoted(text)} could mean {_in_words(first)} or {_in_words(others[0])}.",
            "Write it like 2026-03-31.",
        )
    return first


def readings(text: str) -> dict[DateOrder, date]:
    """What `text` means in each order that can read it."""
    if len(text) > MAX_LENGTH:
        return {}
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    text = _TIME.sub("", _WEEKDAY.sub("", text))
    parts: dict[DateOrder, tuple[str, str, str]] = {}
    if match := _YEAR_LAST.fullmatch(text):
        first, mark, second, year = match.groups()
        parts = {
            DateOrder.DAY_FIRST: (year, second, first),
            # Wherever dates are written with points, the day leads.
            DateOrder.MONTH_FIRST: (year, second, first) if mark == "." else (year, first, second),
        }
    elif match := _SHORT_WITH_DASHES.fullmatch(text):
        return _short_with_dashes(*match.groups())
    elif match := next(filter(None, (pattern.fullmatch(text) for pattern in _UNAMBIGUOUS)), None):
        parts = dict.fromkeys(DateOrder, (match["year"], match["month"], match["day"]))
    return {order: day for order, numbers in parts.items() if (day := _day(*numbers))}


def detect_date_order(texts: Iterable[str]) -> DateOrder | None:
    """The order that a column's unambiguous cells agree on, if there is one."""
    shown = {next(iter(found)) for found in map(readings, set(texts)) if len(found) == 1}
    return shown.pop() if len(shown) == 1 else None


def _short_with_dashes(first: str, second: str, third: str) -> dict[DateOrder, date]:
    """The readings of a date such as 26-06-26, unless it matters at which end the year stands."""
    year_last = {
        DateOrder.DAY_FIRST: _day(third, second, first),
        DateOrder.MONTH_FIRST: _day(third, first, second),
    }
    found = {order: day for order, day in year_last.items() if day}
    year_first = _day(first, second, third) if len(first) == 2 else None
    if year_first is None:
        return found
    return dict.fromkeys(DateOrder, year_first) if set(found.values()) <= {year_first} else {}


def _day(year: str, month: str, day: str) -> date | None:
    century = 0 if len(year) == 4 else 2000 if int(year) < 80 else 1900
    with suppress(ValueError):
        found = date(century + int(year), _MONTHS.get(month) or int(month), int(day))
        if found.year in YEARS:
            return found
    return None


def _in_words(day: date) -> str:
    return f"{day.day} {_MONTH_NAMES[day.month - 1].split()[0].title()} {day.year}"
