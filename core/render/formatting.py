"""How figures are worded, for templates (as built-in filters) and for Python alike."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from django import template
from django.conf import settings
from django.utils import timezone

from core import house

register = template.Library()

# An award at every limit at once has more digits than the default context holds.
WIDE = Context(prec=100, rounding=ROUND_HALF_UP)
# Each unit's size, its suffix, and the decimals shown.
UNITS: list[tuple[int, str, str]] = [
    (10**9, "bn", "0.01"),
    (10**6, "m", "0.1"),
    (10**3, "k", "0.1"),
]


@register.filter("amount")
def format_amount(value: Decimal | int) -> str:
    """`1,250,000.50`, for a column whose heading names the currency."""
    return f"{Decimal(value) or Decimal(0):,.2f}"


@register.filter
def money(value: Decimal | int, currency: str | None = None) -> str:
    """`USD 1,250,000.50`, in the fund's currency unless another is given."""
    return f"{currency or house.currency()} {format_amount(value)}"


@register.filter
def rounded(value: Decimal | int) -> str:
    """`6.32bn`, `212.4m` or `750.0k`, for an overview. Whatever binds is shown exactly."""
    for size, suffix, step in UNITS:
        # From here on, the next smaller unit would round to `1,000.0`.
        if Decimal(value).copy_abs() >= size * Decimal("0.99995"):
            in_units = WIDE.quantize(WIDE.divide(value, size), Decimal(step))
            return f"{in_units:,}{suffix}"
    return number(value or 0)


@register.simple_tag
def fund_currency() -> str:
    return house.currency()


@register.filter
def unsigned(value: Decimal) -> Decimal:
    return value.copy_abs()


@register.filter
def number(value: Decimal | int) -> str:
    """A count or a rate, with no trailing zeros."""
    return f"{Decimal(value).normalize():,f}"


@register.filter
def day(value: date) -> str:
    return f"{value.day} {value:%b %Y}"


@register.filter
def moment(value: datetime) -> str:
    """`21 Dec 2026, 14:30:00 CET`, in the viewer's zone."""
    local = timezone.localtime(value)
    return f"{day(local)}, {local:%H:%M:%S %Z}"


@register.filter
def when(value: datetime) -> str:
    """`14:30 CET` for a time today, and `21 Dec 2026, 14:30 CET` for any other."""
    local = timezone.localtime(value)
    time = f"{local:%H:%M %Z}"
    return time if local.date() == timezone.localdate() else f"{day(local)}, {time}"


@register.filter
def instant(value: datetime) -> str:
    """A time of receipt, to the microsecond that settles a tie."""
    local = timezone.localtime(value)
    return f"{day(local)}, {local:%H:%M:%S.%f %Z}"


@register.filter
def at(mapping: dict[Any, Any], key: Any) -> Any:
    return mapping.get(key)


@register.filter
def nth(items: Sequence[Any] | None, position: int) -> Any:
    return items[position] if items and position < len(items) else ""


@register.simple_tag
def is_demo() -> bool:
    return bool(settings.DEMO)


def today() -> date:
    """The date at the clearing house, wherever the viewer is."""
    return timezone.localdate(timezone=timezone.get_default_timezone())
