"""Exact arithmetic on money.

Decimal operators round to the ambient context, 28 digits by default, which a price times units
times an exchange rate exceeds. So the rules compute in whole cents and fractions, and these
conversions use no context at all.
"""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import TypeVar

Key = TypeVar("Key", str, tuple[str, str])


def cents(amount: Decimal) -> int:
    numerator, denominator = amount.as_integer_ratio()
    whole, rest = divmod(numerator * 100, denominator)
    if rest:
        raise ValueError(f"{amount} is not a whole number of cents.")
    return whole


def amount(whole_cents: int) -> Decimal:
    return Decimal(f"{whole_cents}E-2")


def round_half_away(value: Fraction) -> int:
    """The nearest whole number, with halves rounded away from zero."""
    nearest = (2 * abs(value.numerator) + value.denominator) // (2 * value.denominator)
    return nearest if value >= 0 else -nearest


def ratio(part: int, whole: int) -> Fraction:
    """The part's share, which is 0 where there is nothing to share."""
    return Fraction(part, whole) if whole else Fraction(0)


def split(total: int, weights: Mapping[Key, int | Fraction]) -> dict[Key, int]:
    """Whole shares in proportion to the weights, by largest remainder with ties by id.

    The shares add up to the total, and each is its exact value rounded up or down. So where the
    total is at most the sum of whole weights, no share exceeds its weight.
    """
    if not total:
        return dict.fromkeys(weights, 0)
    scale = lcm(*{weight.denominator for weight in weights.values()})
    scaled = {key: w.numerator * (scale // w.denominator) for key, w in weights.items()}
    whole = sum(scaled.values())
    if not whole:
        raise ValueError(f"There is nobody to share {total} among.")
    shares = {}
    remainders = []
    for key, weight in scaled.items():
        shares[key], remainder = divmod(total * weight, whole)
        if remainder:
            remainders.append((-remainder, key))
    for _, key in sorted(remainders)[: total - sum(shares.values())]:
        shares[key] += 1
    return shares
