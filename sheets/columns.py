"""The kinds of column that an upload can have, and how a cell of each is read."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from stdnum import isin, lei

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
    # Amounts are in EUR, unless they are in the currency that their row names.
    in_row_currency: bool = False
    least: int = 0
    most: int | None = None

    @property
    def name(self) -> str:
        """The key of this column's value in a record: "Deputy E-mail" is `deputy_email`."""
        return "_".join(map(folded, self.title.split()))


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
    value = parse_amount(
        text[:-1] if percent else text,
        number_format=number_format,
        places=places - 2 * percent,
        currency=currency,
    )
    if column.kind not in _SIGNED and value < column.least:
        cause = "is negative" if value < 0 else "is too small"
        raise ValueError(f"{quoted(text)} {cause}. Enter {column.least} or more.")
    if column.most is not None and value > column.most:
        raise ValueError(f"{quoted(text)} is over the limit of {column.most:,}.")
    if column.kind is Kind.RATE:
        return Decimal(format_number(value / 100 if percent else value))
    return value if places else int(value)


def _text(text: str) -> str:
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
        raise ValueError(f"{quoted(text)} fails the LEI's check digits. Look for a typing slip.")
    return code


def _isin(text: str) -> str:
    code: str = isin.compact(text)
    if not re.fullmatch("[A-Z]{2}[0-9A-Z]{9}[0-9]", code):
        raise ValueError(
            f"{quoted(text)} is not an ISIN. One has 2 letters and 10 more characters."
        )
    if not isin.is_valid(code):
        raise ValueError(
            f"{quoted(text)} fails the ISIN's country code or check digit. Look for a typing slip."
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
