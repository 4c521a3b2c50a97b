"""Shared serializers and fields: exact amounts, times with an offset, and no unknown keys."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.db.fields import AMOUNT_LIMIT, YEARS
from core.web.forms import validate_upload_size

PLAIN_DECIMAL = re.compile(r"[+-]?[0-9]{1,40}(\.[0-9]{1,40})?")


def read_decimal(text: str, *, places: int = 2) -> Decimal:
    """A decimal string as programs send it. Any fault is a ValueError that states the rule."""
    if not PLAIN_DECIMAL.fullmatch(text):
        raise ValueError('must be a decimal string, such as "1250000.50"')
    if len(text.partition(".")[2].rstrip("0")) > places:
        raise ValueError(f"must have at most {places} decimals")
    value = Decimal(text)
    if value.copy_abs() >= AMOUNT_LIMIT:
        raise ValueError("must be below the limit of 10^15")
    return (value or Decimal(0)).quantize(Decimal(1).scaleb(-places))


class StrictSerializer(serializers.Serializer[Any]):
    """A body or a reply. A mistyped key in a body is refused, since ignoring it could be costly."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := data.keys() - self.fields.keys()):
            raise serializers.ValidationError(
                {ascii(key)[1:-1]: ["Unknown key."] for key in unknown}
            )
        return super().to_internal_value(data)


@extend_schema_field({"type": "string", "format": "decimal", "example": "1250000.50"})
class Amount(serializers.Field[Decimal, Any, str, Any]):
    def __init__(self, *, signed: bool = False, places: int = 2, **options: Any) -> None:
        super().__init__(**options)
        self.signed, self.places = signed, places

    def to_internal_value(self, data: Any) -> Decimal:
        try:
            value = read_decimal(str(data), places=self.places)
        except ValueError as error:
            raise serializers.ValidationError(f"It {error}.") from None
        if value < 0 and not self.signed:
            raise serializers.ValidationError("It must not be negative.")
        return value

    def to_representation(self, value: Decimal) -> str:
        value = Decimal(value)
        return f"{value:.2f}" if self.places == 2 else f"{value.normalize():f}"


class Moment(serializers.DateTimeField):
    def __init__(self, **options: Any) -> None:
        super().__init__(default_timezone=UTC, **options)

    def enforce_timezone(self, value: datetime) -> datetime:
        if value.tzinfo is None:
            raise serializers.ValidationError("Give the offset, as in 2026-03-02T14:00:00+01:00.")
        if value.year not in YEARS:
            raise serializers.ValidationError("Give a time in the years 2000 to 2199.")
        return value.astimezone(UTC)


class Day(serializers.DateField):
    def to_internal_value(self, value: date | str) -> date:
        parsed = super().to_internal_value(value)
        if parsed.year not in YEARS:
            raise serializers.ValidationError("Give a date in the years 2000 to 2199.")
        return parsed


@extend_schema_field({"type": "string", "format": "binary"})
class Upload(serializers.FileField):
    default_validators = [validate_upload_size]


class Reason(StrictSerializer):
    reason = serializers.CharField(max_length=2000)


class Created(StrictSerializer):
    id = serializers.UUIDField()


class Proposed(StrictSerializer):
    approval = serializers.UUIDField(source="id")


class Problem(StrictSerializer):
    code = serializers.CharField()
    message = serializers.CharField()
    details = serializers.JSONField(required=False)
