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
from rulebook.parameters import PARAMETERS, Rules, Unit, factor_text

_KEYS = {"appointer": "for", "bid_class": "class"}
# Left out when false or empty, so that a case without them is written as it always was.
_ONLY_IF_SET = {"accounts", "returned", "spread_exempt", "failed"}
_NOT_AMOUNTS = {
    "fx",
    "share",
    *(key for key, each in PARAMETERS.items() if each.unit is Unit.FACTOR),
}


def case_json(case: Case) -> dict[str, Any]:
    """The case file, from which `read_case` gives the same case back."""
    return {"format": FORMAT, **_record(case)}


def outcome_json(outcome: Outcome) -> dict[str, Any]:
    """What `closeout replay --json` prints."""
    return _record(outcome)


def explanation_json(explanation: Explanation) -> dict[str, Any]:
    """What `closeout replay --explain MEMBER --json` prints."""
    return _record(explanation)


def rules_json(rules: Rules) -> dict[str, Any]:
    """A case file's `rules`."""
    return _record(rules)


def _record(record: Any) -> dict[str, Any]:
    written = {}
    for field in fields(record):
        value = getattr(record, field.name)
        is_unset = value is None or (field.name in _ONLY_IF_SET and not value)
        if not is_unset:
            key = _KEYS.get(field.name, field.name)
            written[key] = factor_text(value) if key in _NOT_AMOUNTS else _value(value)
    return written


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
