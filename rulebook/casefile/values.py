"""Readers for the kinds of value in a case file. Each gives the value or raises `CaseFileError`."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NoReturn, TypeVar

from rulebook.casefile.document import Number, Object
from rulebook.casefile.faults import (
    MAX_FAULTS,
    CaseFileError,
    quoted,
    shortened,
    suggestion,
    within,
)
from rulebook.parameters import FACTOR_DECIMALS

T = TypeVar("T")
Text = TypeVar("Text", bound=str)
Reader = Callable[[object, str], T]
"""Takes a JSON value and its place in the file."""

MAX_DIGITS = 15
RATE_DECIMALS = 12
MAX_UNITS = 1_000_000

# The bounds on length keep a long run of digits from costing time.
_DECIMAL = re.compile(r"[+-]?[0-9]{1,400}(\.[0-9]{1,400})?([eE][+-]?[0-9]{1,15})?")
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def refuse(value: object, place: str, cause: str) -> NoReturn:
    raise CaseFileError([f"{place or 'The file'}: {_shown(value)} {cause}"])


def _shown(value: object) -> str:
    match value:
        case str():
            return quoted(value)
        case Number():
            return shortened(value.text)
        case Object():
            return "an object"
        case list():
            return "a list"
    return json.dumps(value)


def text(value: object, place: str) -> str:
    if not isinstance(value, str):
        refuse(value, place, "is not text. Write it in double quotes.")
    if _UNSTORABLE.search(value):
        refuse(value, place, "holds a null character or half of a surrogate pair. Remove it.")
    return value


def identifier(value: object, place: str) -> str:
    name = text(value, place)
    if not name.strip():
        refuse(value, place, "is blank. An id needs at least one character.")
    return name


def currency(value: object, place: str) -> str:
    code = text(value, place)
    if not re.fullmatch("[A-Z]{3}", code):
        refuse(value, place, 'is not a currency code. Write three capitals, such as "USD".')
    return code


def flag(value: object, place: str) -> bool:
    if not isinstance(value, bool):
        refuse(value, place, "is neither true nor false. Write one of them, with no quotes.")
    return value


def one_of(choices: Iterable[Text]) -> Reader[Text]:
    known = {str(choice): choice for choice in choices}

    def read(value: object, place: str) -> Text:
        if not isinstance(value, str) or value not in known:
            refuse(value, place, f"is not one of {', '.join(map(quoted, known))}.")
        return known[value]

    return read


def _scaled(value: object, place: str, decimals: int) -> int | None:
    """The number times 10 ** decimals, or None if it has more decimals than that."""
    typed = value.text if isinstance(value, Number) else value
    if not isinstance(typed, str) or not _DECIMAL.fullmatch(typed):
        refuse(value, place, 'is not a number. Write digits and a point, such as "1250000.50".')
    number = Decimal(typed)
    if not number:
        return 0
    if number.adjusted() >= MAX_DIGITS:
        refuse(value, place, f"is past the limit: numbers stay below 10^{MAX_DIGITS}.")
    if number.adjusted() < -decimals:
        return None
    numerator, denominator = number.as_integer_ratio()
    whole, rest = divmod(numerator * int(10**decimals), denominator)
    return None if rest else whole


def signed_amount(value: object, place: str) -> Decimal:
    whole = _scaled(value, place, 2)
    if whole is None:
        refuse(value, place, "has more than two decimals. Round it to the cent.")
    return Decimal(f"{whole}E-2")


def amount(value: object, place: str) -> Decimal:
    number = signed_amount(value, place)
    if number < 0:
        refuse(value, place, "is negative. Only a loss or a price may be.")
    return number


def margin(value: object, place: str) -> Decimal:
    number = amount(value, place)
    if not number:
        refuse(value, place, "is no margin. Give one above 0, or leave the key out.")
    return number


def rate(value: object, place: str) -> Decimal:
    whole = _scaled(value, place, RATE_DECIMALS)
    if whole is None:
        refuse(value, place, f"is past the limit of {RATE_DECIMALS} decimals. Round it.")
    if whole <= 0:
        refuse(value, place, "is no exchange rate. Give one unit's price, above 0.")
    return Decimal(f"{whole}E-{RATE_DECIMALS}")


def share(value: object, place: str) -> Decimal:
    whole = _scaled(value, place, RATE_DECIMALS)
    if whole is None:
        refuse(value, place, f"is past the limit of {RATE_DECIMALS} decimals. Round it.")
    if not 0 <= whole <= 10**RATE_DECIMALS:
        refuse(value, place, 'is no share. Give one from 0 to 1, such as "0.25".')
    return Decimal(f"{whole}E-{RATE_DECIMALS}")


def factor(value: object, place: str) -> Decimal:
    whole = _scaled(value, place, FACTOR_DECIMALS)
    if whole is None:
        refuse(value, place, f"is past the limit of {FACTOR_DECIMALS} decimals. Round it.")
    return Decimal(f"{whole}E-{FACTOR_DECIMALS}")


def units(*, least: int) -> Reader[int]:
    def read(value: object, place: str) -> int:
        if isinstance(value, str):
            refuse(value, place, "is text. Write a whole number, with no quotes.")
        is_number = isinstance(value, Number) and _DECIMAL.fullmatch(value.text)
        count = _scaled(value, place, 0) if is_number else None
        if count is None or not least <= count <= MAX_UNITS:
            refuse(value, place, f"is not a whole number from {least} to {MAX_UNITS:,}.")
        return count

    return read


def _all(tasks: Iterable[tuple[Reader[T], object, str]]) -> list[T]:
    """Read every value, so that one refusal can list all their faults."""
    values = []
    faults: list[str] = []
    for read, value, place in tasks:
        try:
            values.append(read(value, place))
        except CaseFileError as error:
            faults += error.faults
            if len(faults) > MAX_FAULTS:
                break
    if faults:
        raise CaseFileError(faults)
    return values


def _failing(cause: str) -> Reader[NoReturn]:
    def read(_: object, place: str) -> NoReturn:
        raise CaseFileError([f"{place}: {cause}"])

    return read


def list_of(read_item: Reader[T]) -> Reader[tuple[T, ...]]:
    def read(value: object, place: str) -> tuple[T, ...]:
        if not isinstance(value, list):
            refuse(value, place, "is not a list. Write it in square brackets.")
        return tuple(_all((read_item, item, f"{place}[{n}]") for n, item in enumerate(value)))

    return read


def _pairs(value: object, place: str) -> list[tuple[str, object]]:
    if not isinstance(value, Object):
        refuse(value, place, "is not an object. Write its keys and values in braces.")
    return value.pairs


def _once_each(
    pairs: Iterable[tuple[str, object]], place: str, reader_for: Callable[[str], Reader[T]]
) -> Iterator[tuple[Reader[T], object, str]]:
    seen = set()
    for key, value in pairs:
        read = _failing(f"the key {quoted(key)} is repeated. Keep one.") if key in seen else None
        seen.add(key)
        yield read or reader_for(key), value, within(place, key)


def map_of(read_value: Reader[T]) -> Reader[dict[str, T]]:
    def read(value: object, place: str) -> dict[str, T]:
        pairs = _pairs(value, place)
        values = _all(_once_each(pairs, place, lambda _: read_value))
        return dict(zip((key for key, _ in pairs), values, strict=True))

    return read


def keys(
    *, required: Mapping[str, Reader[object]], optional: Mapping[str, Reader[object]]
) -> Reader[dict[str, object]]:
    """A reader of an object with fixed keys. It drops an optional key that is null."""
    readers = {**required, **{key: _nullable(read) for key, read in optional.items()}}

    def reader_for(key: str) -> Reader[object]:
        if key in readers:
            return readers[key]
        return _failing(f"the key {quoted(key)} is unknown.{suggestion(key, readers)}")

    def tasks(
        pairs: list[tuple[str, object]], place: str
    ) -> Iterator[tuple[Reader[object], object, str]]:
        yield from _once_each(pairs, place, reader_for)
        for key in sorted(required.keys() - {key for key, _ in pairs}):
            yield _failing(f'the key "{key}" is missing. Add it.'), None, within(place, key)

    def read(value: object, place: str) -> dict[str, object]:
        pairs = _pairs(value, place)
        values = zip(pairs, _all(tasks(pairs, place)), strict=True)
        return {key: each for (key, _), each in values if each is not None}

    return read


def _nullable(read: Reader[T]) -> Reader[T | None]:
    return lambda value, place: None if value is None else read(value, place)
