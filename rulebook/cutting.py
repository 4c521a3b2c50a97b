"""Cutting a position into identical auction units."""

from dataclasses import dataclass
from decimal import MAX_PREC, Decimal, localcontext


@dataclass(frozen=True, slots=True)
class Cut:
    """One unit's quantity, and what is left for an independent trade. Both keep the sign."""

    per_unit: Decimal
    left_over: Decimal


def cut(quantity: Decimal, *, units: int, lot: Decimal = Decimal(1)) -> Cut:
    """As many whole lots in each unit as the position allows."""
    if units < 1 or lot <= 0:
        raise ValueError(f"A position cannot be cut into {units} units with a lot of {lot}.")
    with localcontext(prec=MAX_PREC):
        lots, left_over = divmod(quantity, lot * units)
        # Adding 0 turns the negative zero of a small short position into 0.
        return Cut(lots * lot + 0, left_over + 0)
