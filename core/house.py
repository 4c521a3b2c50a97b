"""The clearing house's own parameters: its rules on any day, and the currency of its fund.

A case keeps a copy of the rules of its day, so whatever concerns a case reads `case.rules`.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

import msgspec
from django.utils.functional import lazy

from core.models import RuleChange
from core.refusals import Refused
from rulebook.casefile import rules_json
from rulebook.currencies import is_currency
from rulebook.parameters import INITIAL_HOUSE_RULES, Rules

_cached_currency: ContextVar[Callable[[], str] | None] = ContextVar("currency", default=None)


def read_rules(values: Mapping[str, Any]) -> Rules:
    """Rules as they are stored."""
    return msgspec.convert(values, Rules)


def rules_on(day: date) -> Rules:
    values = rules_json(INITIAL_HOUSE_RULES)
    for change in RuleChange.objects.filter(effective_on__lte=day):
        values |= change.values
    return read_rules(values | {"currency": _stored_currency()})


def currency() -> str:
    """The fund's currency. It has no date, since the books can be kept in only one."""
    return (_cached_currency.get() or _stored_currency)()


@contextmanager
def currency_cached() -> Iterator[None]:
    """Read the currency at most once in this block, such as a request."""
    token = _cached_currency.set(cache(_stored_currency))
    try:
        yield
    finally:
        _cached_currency.reset(token)


def _stored_currency() -> str:
    changes = RuleChange.objects.filter(values__has_key="currency").order_by("recorded_at")
    latest = changes.last()
    return str(latest.values["currency"]) if latest else INITIAL_HOUSE_RULES.currency


def _with_currency(text: str) -> str:
    return text.replace("{currency}", currency())


with_currency = lazy(_with_currency, str)
"""For a label that is defined at import: `with_currency("Amount, {currency}")`."""


def require_currency(code: str, *, field: str = "currency") -> None:
    if not is_currency(code):
        raise Refused(
            f"“{code[:10]}” is not an ISO 4217 currency code. "
            f"Enter three capital letters, such as {currency()}.",
            field=field,
        )


def require_rate(code: str, rate: Decimal | None, *, field: str = "fx") -> Decimal:
    """The price of one unit of `code` in the fund's currency. Only that currency needs none."""
    own = currency()
    if code == own:
        if rate not in (None, 1):
            raise Refused(f"The rate of {own} is 1.", field=field)
        return Decimal(1)
    if rate is None:
        raise Refused(f"Enter the {own} that one {code} is worth.", field=field)
    if rate <= 0:
        raise Refused("The exchange rate must be above 0.", field=field)
    return rate
