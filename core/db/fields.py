"""Building blocks for models."""

import uuid
from decimal import Decimal
from enum import StrEnum
from typing import Any, TypeVar

import pgtrigger
from django.db import models

from sheets.limits import MAX_UNITS

YEARS = range(2000, 2200)  # of any date or time that people enter
AMOUNT_LIMIT = Decimal(10) ** 15
UNITS_LIMIT = MAX_UNITS

_Set = TypeVar("_Set")
_Get = TypeVar("_Get")


class RandomId(models.Model):
    """A model with a random primary key, which does not reveal how many rows there are."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)

    class Meta:
        abstract = True


class MoneyField(models.DecimalField[_Set, _Get]):
    """A decimal amount in whole cents."""

    def __init__(self, *args: Any, **options: Any) -> None:
        options.update(max_digits=20, decimal_places=2)
        super().__init__(*args, **options)


def choices_of(enum: type[StrEnum]) -> list[tuple[str, str]]:
    """A rulebook enumeration as a field's choices."""
    return [(member.value, member.value.replace("_", " ").capitalize()) for member in enum]


def append_only() -> list[pgtrigger.Trigger]:
    """Triggers by which the database itself refuses to change or lose a row."""
    return [
        pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete),
        pgtrigger.Trigger(
            name="never_truncated",
            when=pgtrigger.Before,
            operation=pgtrigger.Truncate,
            level=pgtrigger.Statement,
            func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
        ),
    ]
