import re
from contextlib import suppress
from datetime import datetime
from decimal import Decimal

from django import template

from core.render import formatting

register = template.Library()


@register.filter
def readable(value: str) -> str:
    """An audit row's value, with an amount grouped and a time in the viewer's zone."""
    if re.fullmatch(r"-?[0-9]+\.[0-9]{2}", value):
        return formatting.format_amount(Decimal(value))
    if re.fullmatch(r"[0-9-]{10}T[0-9:.]+(Z|[+-][0-9:]{5})", value):
        with suppress(ValueError, OverflowError):
            return formatting.moment(datetime.fromisoformat(value))
    return value
