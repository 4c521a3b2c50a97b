"""The words for the two sides of a position, such as Buy and Sell."""

import re
from collections.abc import Iterable

from sheets.headers import folded

# In each pair, the first is the side that counts as positive.
PAIRS = (
    ("buy", "sell"),
    ("long", "short"),
    ("pay", "receive"),
    ("payer", "receiver"),
    ("pay fixed", "receive fixed"),
    ("bought", "sold"),
    ("buyer", "seller"),
    ("pay", "rec"),
    ("pay", "rcv"),
    ("kauf", "verkauf"),
    ("debit", "credit"),
    ("soll", "haben"),
    ("dr", "cr"),
    ("b", "s"),
    ("l", "s"),
    ("p", "r"),
    ("d", "c"),
    ("+", "-"),
)
_NAMES = re.compile(
    "side|direction|sign|ls|bs|pr|dc|sh|drcr|longshort|buysell|payreceive|payrec|payrcv"
    "|payerreceiver|debitcredit|creditdebit|sollhaben|kaufverkauf|richtung|seite"
)
_SUFFIXES = ("", "flag", "indicator", "ind", "code")


def is_side_name(name: str) -> bool:
    """Whether a column's name says that it holds sides."""
    name = folded(name)
    return name.endswith(("side", "direction")) or any(
        _NAMES.fullmatch(name.removesuffix(suffix)) for suffix in _SUFFIXES
    )


def sign_of(word: str) -> int | None:
    """1 for buy, long or pay, and -1 for their opposites."""
    return next((1 - 2 * pair.index(word.lower()) for pair in PAIRS if word.lower() in pair), None)


def holds_sides(name: str, cells: Iterable[str]) -> bool:
    """Whether a column has nothing but sides. Single letters count only under a fitting name."""
    words = set(cells) - {""}
    if not words or any(sign_of(word) is None for word in words):
        return False
    return is_side_name(name) or all(len(word) > 2 for word in words)
