"""Amounts as people type them. Ambiguous text is refused, never guessed."""

import re
from collections.abc import Iterable
from decimal import Context, Decimal
from enum import StrEnum

from sheets.faults import AmbiguousError, quoted

LIMIT = Decimal(10) ** 15
RATE_PLACES = 12
MAX_LENGTH = 80
# Wide enough that no number of MAX_LENGTH characters is ever rounded.
EXACT = Context(prec=2 * MAX_LENGTH)


class NumberFormat(StrEnum):
    """The mark that stands before the decimals."""

    POINT = "point"
    COMMA = "comma"


_EXAMPLES = {NumberFormat.POINT: "1,250,000.50", NumberFormat.COMMA: "1.250.000,50"}
_SYMBOLS = {"€": "EUR", "£": "GBP", "¥": "JPY", "$": "USD", "EURO": "EUR"}
# Three other letters beside a number make it a name, such as "Leg 1", unless they are asked for.
_CODES = re.compile(
    "AUD|BRL|CAD|CHF|CNH|CNY|CZK|DKK|EUR|GBP|HKD|HUF|ILS|INR|JPY|KRW|MXN|NOK|NZD|PLN|RON|SEK|SGD"
    "|TWD|USD|ZAR|AED|ARS|BGN|CLP|COP|EGP|IDR|ISK|KWD|MYR|NGN|PHP|QAR|RSD|RUB|SAR|THB|TRY|UAH|VND"
)
_LOCAL_SIGNS = {
    **{"FR.": "CHF", "SFR.": "CHF", "SFR": "CHF", "US$": "USD", "ZŁ": "PLN", "KČ": "CZK"},
    **{"FT": "HUF", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "₪": "ILS", "R$": "BRL"},
    **{"KR": "kr", "KR.": "kr"},  # any of four currencies
}
_LOOKALIKES = {
    **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)},  # full-width forms
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-"),
    **dict.fromkeys(map(ord, "\u2018\u2019\u02bc\u00b4`"), "'"),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"), ""),
}
_CURRENCY = re.compile(r"[€£¥$]|(?<![A-Z])(?:EURO|[A-Z]{3})(?![A-Z])")
_SIGNED = re.compile(r"\( ?(?P<bracketed>[^()]+?) ?\)|(?P<trailing>[^-+]+?) ?-|[-+]? ?(?P<rest>.+)")
# Most cells of a large file, which need none of the other patterns.
_PLAIN = re.compile(r"-?[0-9]+(\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_NO_CENTS = re.compile(r"(?<=[0-9][.,])--?$")
_SCIENTIFIC = re.compile(r"[-+(]?[1-9](?:[.,](?P<decimals>\d+))?E\+(?P<exponent>\d\d?)[-)]?", re.I)
# From this exponent on, a spreadsheet shortens a number without being asked to.
_SHORTENED_FROM = 11
# As powers of ten. "mil" is left out, since it is a thousand in Spanish.
_SCALES = {
    **dict.fromkeys(["K", "TSD", "THOUSAND"], 3),
    **dict.fromkeys(["M", "MM", "MN", "MIO", "MLN", "MILLION", "MILLIONS", "MILLIONEN"], 6),
    **dict.fromkeys(["B", "BN", "BLN", "MRD", "BILLION", "BILLIONS"], 9),
}
_SCALED = re.compile(
    rf"(?P<before>.*[0-9]) ?(?P<scale>{'|'.join(_SCALES)})\.?(?![A-Z])(?P<after>[^0-9.,]*)"
)


def _grammar(decimal_mark: str, group_mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{group_mark}' ])\d{{3}}(?:(?P=mark)\d{{3}})*(?!.*E)"
    return re.compile(
        rf"(?=[{decimal_mark}]?\d)(?P<whole>{grouped}|\d*)"
        rf"(?:[{decimal_mark}](?P<decimals>\d+))?(?P<exponent>E[-+]?\d{{1,2}})?",
        re.ASCII,
    )


_GRAMMARS = {NumberFormat.POINT: _grammar(".", ","), NumberFormat.COMMA: _grammar(",", ".")}


def parse_amount(
    text: str,
    *,
    number_format: NumberFormat | None = None,
    places: int = 2,
    currency: str = "EUR",
) -> Decimal:
    """The amount that `text` spells, with exactly `places` decimals.

    Raises ValueError with a message for the person who typed it.
    """
    found = _readings_in(currency, text, number=text)
    return _rounded(text, _choose(text, found, number_format), places)


def parse_typed_amount(
    text: str, *, usual_format: NumberFormat | None = None, places: int = 2, currency: str = "EUR"
) -> Decimal:
    """The same for what a person types, which may also be `45m`, `45 mio`, `1.2bn` or `750k`.

    Their `usual_format` only settles what could be read both ways, such as `900,000`.
    """
    number, power = _split_scale(text)
    found = _readings_in(currency, text, number=number)
    found = {key: value.scaleb(power, EXACT) for key, value in found.items()}
    if usual_format is None or len(set(found.values())) == 1:
        return _rounded(text, _choose(text, found, None), places)
    value, larger = found[usual_format], max(found.values(), key=Decimal.copy_abs)
    if value != larger and not power and places < 3:
        # Money has no third decimal, so `900.000` is more likely a slip than 900.
        raise AmbiguousError(
            f"{quoted(text)} could mean {format_number(larger)} or {format_number(value)}.",
            f"Your number format is {_EXAMPLES[usual_format]}, so write it that way.",
        )
    return _rounded(text, value, places)


def example_of(number_format: NumberFormat) -> str:
    return _EXAMPLES[number_format]


def _split_scale(text: str) -> tuple[str, int]:
    """The text without a word such as `mio`, and the power of ten that the word stands for."""
    plain = " ".join(text.translate(_LOOKALIKES).upper().split())
    if len(text) > MAX_LENGTH or not (match := _SCALED.fullmatch(plain)):
        return text, 0
    return match["before"] + match["after"], _SCALES[match["scale"]]


def _readings_in(currency: str, text: str, *, number: str) -> dict[NumberFormat, Decimal]:
    """At least one reading of `number`, which is `text` or a part of it."""
    if not text.strip():
        raise ValueError("The amount is missing. Enter a number.")
    found = readings(number, currency=currency)
    if not found:
        raise ValueError(f"{quoted(text)} is not a number. Write it like 1250000.50.")
    body, named = split_currency(number, expected=currency)
    if named not in ("", currency):
        raise ValueError(f"{quoted(text)} is not in {currency}. Give the amount in {currency}.")
    if is_shortened(body):
        raise shortened_error(text)
    return found


def _rounded(text: str, value: Decimal, places: int) -> Decimal:
    if value.copy_abs() >= LIMIT:
        raise ValueError(f"{quoted(text)} is too large. The limit is 15 digits (below 10^15).")
    rounded = value.quantize(Decimal(1).scaleb(-places), context=EXACT)
    if rounded != value:
        cause = f"has more than {places} decimals" if places else "is not a whole number"
        raise ValueError(f"{quoted(text)} {cause}. Round it.")
    return rounded if rounded else rounded.copy_abs()


def format_amount(amount: Decimal) -> str:
    """An amount for people to read: "1,250,000.50". Further decimals are kept, never rounded."""
    whole, _, decimals = f"{amount if amount else Decimal(0):,f}".partition(".")
    return f"{whole}.{decimals.rstrip('0'):0<2}"


def format_number(number: Decimal) -> str:
    """The shortest spelling with no exponent and no separators: "1250.5"."""
    return f"{number.normalize(EXACT):f}" if number else "0"


def readings(text: str, *, currency: str = "EUR") -> dict[NumberFormat, Decimal]:
    """What `text` means in each number format that can read it."""
    if len(text) > MAX_LENGTH:
        return {}
    if plain := _PLAIN.fullmatch(text):
        return dict.fromkeys([NumberFormat.POINT] if plain[1] else NumberFormat, Decimal(text))
    body, _ = split_currency(text, expected=currency)
    signed = _SIGNED.fullmatch(_NO_CENTS.sub("00", body))
    if not signed:
        return {}
    digits = signed["bracketed"] or signed["trailing"] or signed["rest"]
    sign = "-" if signed["rest"] is None or body.startswith("-") else ""
    found = {}
    for number_format, grammar in _GRAMMARS.items():
        if match := grammar.fullmatch(digits):
            whole = match["whole"].replace(match["mark"] or " ", "")
            decimals, exponent = match["decimals"] or "0", match["exponent"] or ""
            found[number_format] = Decimal(f"{sign}{whole}.{decimals}{exponent}")
    return found


def detect_number_format(texts: Iterable[str], *, whole: bool = False) -> NumberFormat | None:
    """The format that a column's unambiguous cells agree on, if there is one.

    If the column may hold only `whole` numbers, "1,200" is unambiguous.
    """
    shown: set[NumberFormat] = set()
    for text in set(texts):
        if plain := _PLAIN.fullmatch(text):
            shown.update([NumberFormat.POINT] if plain[1] else [])
            continue
        found = readings(text)
        if whole and len(found) > 1:
            found = {key: value for key, value in found.items() if value == int(value)}
        if len(found) == 1:
            shown.update(found)
    return shown.pop() if len(shown) == 1 else None


def split_currency(text: str, *, expected: str = "EUR") -> tuple[str, str]:
    """The number in plain characters, and the code of any currency before or after it."""
    text = " ".join(text.translate(_LOOKALIKES).upper().split())
    match = _CURRENCY.search(text)
    if not match:
        return text, ""
    code = code_of(match[0], expected)
    before, after = text[: match.start()].strip(), text[match.end() :].strip()
    is_inside_number = before.strip("-+(") and after.strip("-)")
    is_known = code == expected or _CODES.fullmatch(code)
    if is_inside_number or not is_known:
        return text, ""
    return before + after, code


def is_currency(text: str) -> bool:
    """Whether the text is nothing but a currency's code or sign."""
    return bool(_CODES.fullmatch(text)) or text.upper() in _SYMBOLS or text.upper() in _LOCAL_SIGNS


def currency_in(text: str) -> str:
    """The first currency that the text mentions, as it is written there, or ""."""
    words = re.findall(r"[^\W\d]+[$.]?|[^\w\s]", text)
    return next(filter(is_currency, [*words, *(word.rstrip(".") for word in words)]), "")


def code_of(currency: str, expected: str) -> str:
    """The code for a currency's code or sign. A sign that several share means `expected`."""
    sign = currency.upper()
    if sign == "$" and expected.endswith("D"):
        return expected
    if _LOCAL_SIGNS.get(sign) == "kr" and expected in ("DKK", "ISK", "NOK", "SEK"):
        return expected
    return _SYMBOLS.get(sign) or _LOCAL_SIGNS.get(sign, sign)


def is_shortened(text: str) -> bool:
    """Whether a number such as 4.57E+11 leaves out digits. A CSV file keeps only what was shown."""
    match = _SCIENTIFIC.fullmatch(text)
    if not match:
        return False
    decimals, exponent = len(match["decimals"] or ""), int(match["exponent"])
    return decimals < exponent and (exponent >= _SHORTENED_FROM or decimals > 1)


def shortened_error(text: str) -> ValueError:
    return ValueError(
        f"{quoted(text)} was shortened by a spreadsheet and has lost digits. "
        "Write the number in full."
    )


def without_noise(number: Decimal, *, places: int) -> Decimal:
    """The number rounded to `places`, if all that lies beyond is the error of binary arithmetic."""
    if number.copy_abs() >= LIMIT:
        return number
    rounded = number.quantize(Decimal(1).scaleb(-places), context=EXACT)
    # The error grows with the figures that a formula combines, and fills all of a cell's digits.
    fills_cell = len(number.normalize(EXACT).as_tuple().digits) >= 13
    tolerance = Decimal(1).scaleb(-places - (3 if fills_cell else 6))
    return rounded if abs(number - rounded) < tolerance else number


def _choose(text: str, found: dict[NumberFormat, Decimal], chosen: NumberFormat | None) -> Decimal:
    if chosen:
        if chosen not in found:
            raise ValueError(
                f"{quoted(text)} is not in the chosen number format. "
                f"Write it like {_EXAMPLES[chosen]}."
            )
        return found[chosen]
    value, *others = sorted(set(found.values()), key=Decimal.copy_abs, reverse=True)
    if others:
        raise AmbiguousError(
            f"{quoted(text)} could mean {format_number(value)} or {format_number(others[0])}.",
            "Write it without a thousands separator, or with two decimals.",
        )
    return value
