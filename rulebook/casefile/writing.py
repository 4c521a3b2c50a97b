"""Cases and outcomes as plain JSON values. Amounts and fractions are text, so they stay exact."""

from collections.abc import Mapping
from dataclasses import fields
from decimal import Decimal
from fractions import Fraction
from typing import Any

from rulebook.case import Case
from rulebook.casefile.reading import FORMAT
from rulebook.explanation import Explanation
from rulebook.money import amount, cents, fraction_text
from rulebook.outcome import Outcome

_KEYS = {"appointer": "for", "bid_class": "class"}


def case_json(case: Case) -> dict[str, Any]:
    """The case file, from which `read_case` gives the same case back."""
    return {"format": FORMAT, **_record(case)}


def outcome_json(outcome: Outcome) -> dict[str, Any]:
    """What `closeout replay --json` prints."""
    return _record(outcome)


def explanation_json(explanation: Explanation) -> dict[str, Any]:
    """What `closeout replay --explain MEMBER --json` prints."""
    return _record(explanation)


def _record(record: Any) -> dict[str, Any]:
    return {
        _KEYS.get(field.name, field.name): _rate(value) if field.name == "fx" else _value(value)
        for field in fields(record)
        if (value := getattr(record, field.name)) is not None
    }


def _value(value: object) -> object:
    match value:
        case str():
            return str(value)
        case int():
            return value
        case Decimal():
            return str(amount(cents(value)))
        case Fraction():
            return fraction_text(value)
        case tuple():
            return [_value(item) for item in value]
        case Mapping():
            return {key: _value(item) for key, item in value.items()}
    return _record(value)


def _rate(rate: Decimal) -> str:
    text = f"{rate:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
