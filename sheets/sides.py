"""The words for the two sides of a position, such as Buy and Sell."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

from sheets.headers import folded

# In each pair, the first counts as positive. The first pair of each family is its usual spelling.
_FAMILIES = (
    (("buy", "sell"), ("bought", "sold"), ("buyer", "seller"), ("kauf", "verkauf"), ("b", "s")),
    (("long", "short"), ("l", "s")),
    (
        *(("pay", "receive"), ("pay", "rec"), ("pay", "rcv"), ("payer", "receiver")),
        *(("pay fixed", "receive fixed"), ("pay_fixed", "receive_fixed"), ("p", "r")),
    ),
)
_BOOKINGS = (("debit", "credit"), ("soll", "haben"), ("dr", "cr"), ("d", "c"), ("+", "-"))
_POSITION_PAIRS = [pair for family in _FAMILIES for pair in family]
_POSITION_WORDS = {word for pair in _POSITION_PAIRS for word in pair}
_SIGNS = {
    word: sign
    for pair in (*_POSITION_PAIRS, *_BOOKINGS)
    for word, sign in zip(pair, (1, -1), strict=True)
}
_NAMES = re.compile(
    "side|direction|sign|ls|bs|pr|dc|sh|drcr|longshort|buysell|payreceive|payrec|payrcv"
    "|payerreceiver|debitcredit|creditdebit|sollhaben|kaufverkauf|richtung|seite"
)
_ENDING = re.compile("(?<!up)(?<!down)(?<!out)(?<!in)side$|direction$")
_SUFFIXES = ("", "flag", "indicator", "ind", "code")


def is_side_name(name: str) -> bool:
    """Whether a column's name says that it holds sides."""
    name = folded(name)
    return bool(_ENDING.search(name)) or any(
        _NAMES.fullmatch(name.removesuffix(suffix)) for suffix in _SUFFIXES
    )


def sign_of(word: str) -> int | None:
    """1 for buy, long or pay, and -1 for their opposites."""
    return _SIGNS.get(word.lower())


def holds_sides(name: str, cells: Iterable[str]) -> bool:
    """Whether a column has nothing but sides. Single letters count only under a fitting name."""
    words = set(cells) - {""}
    if not words or any(sign_of(word) is None for word in words):
        return False
    return is_side_name(name) or all(len(word) > 2 for word in words)


def can_flip(word: str) -> bool:
    """Whether the word is the side of a position, and not of a booking."""
    return word.lower() in _POSITION_WORDS


def names(name: str, words: Collection[str]) -> tuple[str, str]:
    """What to call a column's positive and negative side, such as Buy and Sell."""
    lowered = {word.lower() for word in words}
    used = [family[0] for family, _ in _families(name, lowered)] or [_FAMILIES[1][0]]
    positive, negative = (" or ".join(side).capitalize() for side in zip(*used, strict=True))
    return positive, negative


def spellings(name: str, cells: Iterable[str]) -> dict[str, tuple[str, str]]:
    """For each word of a column, its own spelling and that of its opposite.

    They are chosen so that the column's mirror image would get the very same ones.
    """
    counts = Counter(filter(None, cells))
    cases: Counter[str] = Counter()
    for word, count in counts.items():
        cases["upper" if word.isupper() else "lower" if word.islower() else "title"] += count
    case = getattr(str, max(sorted(cases), key=cases.__getitem__, default="title"))
    found = {}
    for family, words in _families(name, {word.lower() for word in counts}):
        pair = next((pair for pair in family if _identifies(words, pair)), family[0])
        for word in words:
            own, opposite = pair if _SIGNS[word] == 1 else pair[::-1]
            found[word] = case(own), case(opposite)
    return {word: found[word.lower()] for word in counts}


def _families(name: str, words: set[str]) -> list[tuple[tuple[tuple[str, str], ...], set[str]]]:
    """The families that these words belong to, each with its words."""
    buy, long, pay = ({w for pair in family for w in pair} & words for family in _FAMILIES)
    means_short = "b" not in words and ("l" in words or re.search("long|^ls", folded(name)))
    (buy if means_short else long).discard("s")
    return [each for each in zip(_FAMILIES, (buy, long, pay), strict=True) if each[1]]


def _identifies(words: set[str], pair: tuple[str, str]) -> bool:
    """Whether these words, and their opposites too, could be of no other pair."""
    if len(words) == 1:
        shared = [other for other in _POSITION_PAIRS if set(other) & set(pair)]
        return words < set(pair) and shared == [pair]
    return words == set(pair)
