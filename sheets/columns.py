"""The kinds of column that an upload can have, and how a cell of each is read."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum

from stdnum import isin, lei

from sheets import amounts
from sheets.amounts import RATE_PLACES, NumberFormat, format_number, parse_amount
from sheets.dates import DateOrder, parse_date
from sheets.faults import quoted
from sheets.headers import folded

MAX_TEXT_LENGTH = 200

Value = str | int | bool | Decimal | date | list[str] | None


class Kind(StrEnum):
    TEXT = "text"
    ID = "id"
    AMOUNT = "amount"
    SIGNED_AMOUNT = "signed amount"
    RATE = "rate"
    WHOLE_NUMBER = "whole number"
    SIGNED_WHOLE_NUMBER = "signed whole number"
    DATE = "date"
    YES_NO = "yes or no"
    CHOICE = "choice"
    CODES = "list of codes"
    CURRENCY = "currency"
    CURRENCIES = "list of currencies"
    LEI = "LEI"
    ISIN = "ISIN"
    EMAIL = "e-mail address"


@dataclass(frozen=True)
class Column:
    """One column of an upload. A required one must be there, and filled in every row."""

    title: str
    kind: Kind
    required: bool = True
    aliases: tuple[str, ...] = ()
    example: str = ""
    help: str = ""
    choices: tuple[str, ...] = ()
    # Amounts are in the upload's currency, unless they are in the one that their row names.
    in_row_currency: bool = False
    least: int = 0
    most: int | None = None

    @property
    def name(self) -> str:
        """The key of this column's value in a record: "Deputy E-mail" is `deputy_email`."""
        return "_".join(map(folded, self.title.split()))

    @property
    def is_money(self) -> bool:
        return self.kind in (Kind.AMOUNT, Kind.SIGNED_AMOUNT)

    @property
    def is_signed(self) -> bool:
        return self.kind in _SIGNED

    def for_currency(self, currency: str) -> "Column":
        """The column with its help and example worded for a fund in `currency`."""
        help, example = (text.replace("EUR", currency) for text in (self.help, self.example))
        return replace(self, help=help, example=example)


PLACES = {
    Kind.AMOUNT: 2,
    Kind.SIGNED_AMOUNT: 2,
    Kind.RATE: RATE_PLACES,
    Kind.WHOLE_NUMBER: 0,
    Kind.SIGNED_WHOLE_NUMBER: 0,
}
_SIGNED = {Kind.SIGNED_AMOUNT, Kind.SIGNED_WHOLE_NUMBER}
_ANSWERS = {
    **dict.fromkeys(["yes", "y", "true", "1", "x", "ja", "wahr"], True),
    **dict.fromkeys(["no", "n", "false", "0", "nein", "falsch"], False),
}
_SHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?]|#+)")
_MANY_DECIMALS = re.compile(r"([.,])(?:[0-9]{6,}|[0-9]+[eE]-)")
_FORMAT_OF_MARK = {".": NumberFormat.POINT, ",": NumberFormat.COMMA}
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_EMAIL = re.compile(r"[\w!#$%&'*+/=?^`{|}~-]+(?:\.[\w!#$%&'*+/=?^`{|}~-]+)*@(?:[\w-]+\.)+[\w-]{2,}")


def parse_cell(
    text: str,
    column: Column,
    *,
    number_format: NumberFormat | None,
    date_order: DateOrder | None,
    currency: str,
) -> Value:
    """A cell's typed value. An empty one is None, or an empty list. Raises ValueError."""
    if not text:
        if column.required:
            raise ValueError("The cell is empty. Fill it in.")
        return [] if column.kind in (Kind.CODES, Kind.CURRENCIES) else None
    if _SHEET_ERROR.fullmatch(text):
        raise ValueError(f"{quoted(text)} is a spreadsheet's error, not a value. Correct the cell.")
    if column.kind in PLACES:
        return _number(text, column, number_format, currency)
    if column.kind is Kind.DATE:
        return parse_date(text, order=date_order)
    if column.kind is Kind.CHOICE:
        return _choice(text, column.choices)
    return _PARSERS[column.kind](text)


def spell(value: Value) -> str:
    """A typed value as clean text, which reads back as the same value."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(value)
    if isinstance(value, Decimal):
        return f"{value:f}"
    return "" if value is None else str(value)


def _number(
    text: str, column: Column, number_format: NumberFormat | None, currency: str
) -> Decimal | int:
    places = PLACES[column.kind]
    percent = column.kind is Kind.RATE and text.endswith("%")
    if percent:
        text, places = text[:-1], places - 2
    elif is_accounting_zero(text, column, currency):
        text = re.sub("[-\u2013\u2014]", "0", text)
    elif column.kind is not Kind.RATE:
        text = _without_noise(text, number_format, places, currency)
    value = parse_amount(text, number_format=number_format, places=places, currency=currency)
    if not column.is_signed and value < column.least:
        cause = "is negative" if value < 0 else "is too small"
        raise ValueError(f"{quoted(text)} {cause}. Enter {column.least} or more.")
    if column.most is not None and value > (most := column.most * (100 if percent else 1)):
        raise ValueError(f"{quoted(text)} is over the limit of {most:,}.")
    if column.kind is Kind.RATE:
        return Decimal(format_number(value / 100 if percent else value))
    return value if places else int(value)


def is_accounting_zero(text: str, column: Column, currency: str) -> bool:
    """Whether the text is a dash for zero. In an optional column, a bare one may mean "none"."""
    figure, named = amounts.split_currency(text, expected=currency)
    return figure == "-" and column.is_money and (column.required or bool(named))


def _without_noise(
    text: str, number_format: NumberFormat | None, places: int, currency: str
) -> str:
    """The text with 1000.10 for 1000.10000000009, which is what a formula can give for it."""
    noisy = _MANY_DECIMALS.search(text)
    if not noisy or number_format not in (None, _FORMAT_OF_MARK[noisy[1]]):
        return text
    value = amounts.readings(text, currency=currency).get(_FORMAT_OF_MARK[noisy[1]])
    if value is None or (clean := amounts.without_noise(value, places=places)) == value:
        return text
    _, named = amounts.split_currency(text, expected=currency)
    return f"{clean:f}".replace(".", noisy[1]) + f" {named}".rstrip()


def _text(text: str) -> str:
    if amounts.is_shortened(text):
        raise amounts.shortened_error(text)
    text = " ".join(text.split())
    # Some exports write ="007" so that Excel keeps the zeros.
    if kept := _KEPT_AS_TEXT.fullmatch(text):
        text = kept[1].strip() or text
    if len(text) > MAX_TEXT_LENGTH:
        raise ValueError(f"{quoted(text)} is longer than {MAX_TEXT_LENGTH} characters. Shorten it.")
    if not text.isprintable() and "Cc" in map(unicodedata.category, text):
        raise ValueError(f"{quoted(text)} holds a control character. Type it again.")
    return text


def _id(text: str) -> str:
    if not text.isprintable():
        raise ValueError(f"{quoted(text)} holds a line break or a hidden character. Type it again.")
    return _text(text)


def _yes_no(text: str) -> bool:
    if text.casefold() not in _ANSWERS:
        raise ValueError(f"{quoted(text)} is neither yes nor no. Write one of them.")
    return _ANSWERS[text.casefold()]


def _choice(text: str, choices: tuple[str, ...]) -> str:
    for choice in choices:
        if folded(choice) == folded(text):
            return choice
    raise ValueError(f"{quoted(text)} is not known. Write one of: {', '.join(choices)}.")


def _codes(text: str) -> list[str]:
    codes = filter(None, map(str.strip, re.split(r"[,;|\r\n]", text)))
    return list(dict.fromkeys(map(_id, codes)))


def _currency(text: str) -> str:
    code = "EUR" if text == "€" else text.upper()
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(f"{quoted(text)} is not a currency. Write its three letters, like EUR.")
    return code


def _currencies(text: str) -> list[str]:
    return list(dict.fromkeys(map(_currency, re.findall(r"[^,;|/\s]+", text))))


def _lei(text: str) -> str:
    code: str = lei.compact(text)
    if not re.fullmatch("[0-9A-Z]{18}[0-9]{2}", code):
        raise ValueError(f"{quoted(text)} is not an LEI. One has 20 letters and digits.")
    if not lei.is_valid(code):
        raise ValueError(f"{quoted(text)} fails the LEI's check digits. Check it for a typo.")
    return code


def _isin(text: str) -> str:
    code: str = isin.compact(text)
    if not re.fullmatch("[A-Z]{2}[0-9A-Z]{9}[0-9]", code):
        raise ValueError(
            f"{quoted(text)} is not an ISIN. One has 2 letters and 10 more characters."
        )
    if not isin.is_valid(code):
        raise ValueError(
            f"{quoted(text)} fails the ISIN's country code or check digit. Check it for a typo."
        )
    return code


def _email(text: str) -> str:
    address = _text(text).removeprefix("mailto:")
    if not _EMAIL.fullmatch(address):
        raise ValueError(
            f"{quoted(text)} is not an e-mail address. Write one like kim@example.com."
        )
    mailbox, _, domain = address.rpartition("@")
    return f"{mailbox}@{domain.lower()}"


_PARSERS: dict[Kind, Callable[[str], Value]] = {
    Kind.TEXT: _text,
    Kind.ID: _id,
    Kind.YES_NO: _yes_no,
    Kind.CODES: _codes,
    Kind.CURRENCY: _currency,
    Kind.CURRENCIES: _currencies,
    Kind.LEI: _lei,
    Kind.ISIN: _isin,
    Kind.EMAIL: _email,
}
