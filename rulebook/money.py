"""Exact arithmetic on money.

Decimal operators round to the ambient context, 28 digits by default, which a price times units
times an exchange rate exceeds. So the rules compute in whole cents and fractions, and these
conversions use no context at all.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import TypeVar

Key = TypeVar("Key", bound=str | tuple[str, ...])

_CARRY_SCALE = 10**12


def cents(amount: Decimal) -> int:
    numerator, denominator = amount.as_integer_ratio()
    whole, rest = divmod(numerator * 100, denominator)
    if rest:
        raise ValueError(f"{amount} is not a whole number of cents.")
    return whole


def amount(whole_cents: int) -> Decimal:
    return Decimal(f"{whole_cents}E-2")


def total_cents(amounts: Iterable[Decimal]) -> int:
    return sum(map(cents, amounts))


def fraction_text(value: Fraction) -> str:
    """A fraction in lowest terms, such as "3/10". Decimal prints integers that `str` refuses."""
    numerator, denominator = Decimal(value.numerator), Decimal(value.denominator)
    return f"{numerator}" if denominator == 1 else f"{numerator}/{denominator}"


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
    shares, remainders, _ = _rounded_down(total, weights)
    for key in _largest(remainders, total - sum(shares.values())):
        shares[key] += 1
    return shares


def split_each(
    totals: Mapping[str, int], weights: Mapping[str, Mapping[Key, int | Fraction]]
) -> dict[str, dict[Key, int]]:
    """Split each owner's total by its own weights, carrying remainders from owner to owner.

    Two hundred equal members, split one by one, would all round the same way and move whole euros
    from one key to another. The carry keeps each key's sum within cents of its exact value.
    """
    carried: dict[Key, int] = defaultdict(int)
    result = {}
    for owner in sorted(totals):
        shares, remainders, whole = _rounded_down(totals[owner], weights[owner])
        for key, remainder in remainders.items():
            carried[key] += remainder * _CARRY_SCALE // whole
        claims = {key: carried[key] for key in remainders}
        for key in _largest(claims, totals[owner] - sum(shares.values())):
            shares[key] += 1
            carried[key] -= _CARRY_SCALE
        result[owner] = shares
    return result


def spread(payments: Mapping[str, int], credits: Mapping[str, int]) -> dict[str, dict[str, int]]:
    """Share each payment out in proportion to the credits, so that both add up exactly.

    The largest payment goes first, which leaves no payer more than a few cents to make up.
    """
    unfilled = dict(credits)
    result = {}
    for payer in _largest(payments, len(payments)):
        result[payer] = split(payments[payer], unfilled)
        for key, share in result[payer].items():
            unfilled[key] -= share
    return result


def _rounded_down(
    total: int, weights: Mapping[Key, int | Fraction]
) -> tuple[dict[Key, int], dict[Key, int], int]:
    """The shares rounded down, the remainders that are not 0, and their common denominator."""
    if not total:
        return dict.fromkeys(weights, 0), {}, 1
    scale = lcm(*{weight.denominator for weight in weights.values()})
    scaled = {key: w.numerator * (scale // w.denominator) for key, w in weights.items()}
    whole = sum(scaled.values())
    if not whole:
        raise ValueError(f"There is nobody to share {total} among.")
    shares, remainders = {}, {}
    for key, weight in scaled.items():
        shares[key], remainder = divmod(total * weight, whole)
        if remainder:
            remainders[key] = remainder
    return shares, remainders, whole


def _largest(sizes: Mapping[Key, int], count: int) -> list[Key]:
    return sorted(sizes, key=lambda key: (-sizes[key], key))[:count]
