"""What a spreadsheet's number format, such as `0000;@`, adds to the number that a cell stores."""

import re
from decimal import Decimal
from functools import lru_cache, partial

from sheets.amounts import currency_in, format_number
from sheets.displays import Display, Formatted, Stored, as_percentage, in_currency

_TOKEN = re.compile(r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[(?P<bracketed>[^\]]*)\]|[_*].|.')
_DATE_OR_EXPONENT = re.compile("[dmyhs]|e[-+]", re.IGNORECASE)
_SCALE = re.compile(r"\b(?:k|m|mm|mn|mio|bn|mrd|tsd|teur|keur|meur)\b", re.IGNORECASE)


@lru_cache(maxsize=1024)
def display_for(code: str) -> Display | None:
    """How to correct a number in this format, or None if the stored number says it all."""
    tokens, symbol = _first_section(re.sub("(?i)general", "#", code))
    pattern = "".join(text for text, is_literal in tokens if not is_literal)
    words = "".join(text for text, is_literal in tokens if is_literal or text not in "0#?.,")
    if currency := symbol or currency_in(words):
        if not _SCALE.search(words) or _divides_by_thousands(pattern):
            return partial(in_currency, currency=currency)
    elif _DATE_OR_EXPONENT.search(pattern):
        return None
    if "%" in pattern:
        return as_percentage
    if "%" in words:
        return partial(_with_unit, unit="%")
    if _SCALE.search(words) and not _divides_by_thousands(pattern) and not tokens[0][1]:
        return partial(_with_unit, unit=f" {words.strip()}")
    return partial(_masked, tokens=tokens) if _is_mask(pattern) else None


def _first_section(code: str) -> tuple[list[tuple[str, bool]], str]:
    """The format for positive numbers as (text, is literal), and any currency in `[$CHF-807]`."""
    tokens, symbol = [], ""
    for match in _TOKEN.finditer(code):
        if match[0] == ";":
            break
        if literal := match["quoted"] or match["escaped"]:
            tokens.append((literal, True))
        elif (match["bracketed"] or "").startswith("$"):
            sign = match["bracketed"][1:].partition("-")[0].strip()
            symbol = symbol or currency_in(sign) or sign
        elif len(match[0]) == 1:
            tokens.append((match[0], False))
    return tokens, symbol


def _divides_by_thousands(pattern: str) -> bool:
    return re.search("[0#],+(?![0#,])", pattern) is not None


def _is_mask(pattern: str) -> bool:
    """Whether the format pads or punctuates a code, as `00000` and `000-0000` do."""
    return pattern.count("0") > 1 and not re.search("[.,/?@]", pattern)


def _with_unit(value: Stored, *, unit: str) -> Stored | Formatted:
    if isinstance(value, str):
        return value
    return {"text": format_number(Decimal(f"{value:.15g}")) + unit}


def _masked(value: Stored, *, tokens: list[tuple[str, bool]]) -> Stored | Formatted:
    if not isinstance(value, int) or value < 0:
        return value
    digits = list(str(value))
    places = [n for n, (text, is_literal) in enumerate(tokens) if text in "0#" and not is_literal]
    pieces = [text for text, _ in tokens]
    for place in reversed(places):
        pieces[place] = digits.pop() if digits else pieces[place].replace("#", "")
    pieces[places[0]] = "".join(digits) + pieces[places[0]]
    return {"text": "".join(pieces).strip(), "number": value}
