"""ISO 4217 currency codes."""

from functools import cache

# The standard's codes for tests and for "no currency".
_PLACEHOLDERS = {"XTS", "XXX"}


def is_currency(code: str) -> bool:
    return code in _codes()


@cache
def _codes() -> frozenset[str]:
    # The import takes longer than replaying a small case file, which seldom needs it.
    import pycountry

    return frozenset({each.alpha_3 for each in pycountry.currencies} - _PLACEHOLDERS)
