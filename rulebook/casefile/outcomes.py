"""Reading back an outcome that `outcome_json` wrote, without deciding the case again."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import msgspec

from rulebook.bidding import Award
from rulebook.conduct import BidClass, Conduct
from rulebook.outcome import Entry, Outcome, Repayment, Standing


def read_outcome(written: Mapping[str, Any]) -> Outcome:
    return Outcome(
        awards=msgspec.convert(written["awards"], tuple[Award, ...]),
        conduct=tuple(map(_conduct, written["conduct"])),
        standings=tuple(map(_standing, written["standings"])),
        losses=msgspec.convert(written["losses"], dict[str, Decimal]),
        entries=msgspec.convert(written["entries"], tuple[Entry, ...]),
        uncovered=msgspec.convert(written["uncovered"], dict[str, Decimal]),
        repayments=msgspec.convert(written["repayments"], tuple[Repayment, ...]),
        returned=msgspec.convert(written.get("returned", {}), dict[str, Decimal]),
    )


def _conduct(row: Mapping[str, str]) -> Conduct:
    return Conduct(
        auction=row["auction"],
        member=row["member"],
        bid_class=BidClass(row["class"]),
        fraction=_fraction(row["fraction"]),
        penalty=Decimal(row["penalty"]),
    )


def _standing(row: Mapping[str, str]) -> Standing:
    return Standing(row["member"], row["group"], _fraction(row["junior"]), _fraction(row["senior"]))


def _fraction(text: str) -> Fraction:
    """Through Decimal, which reads longer integers than `int` does."""
    numerator, _, denominator = text.partition("/")
    return Fraction(Decimal(numerator)) / Fraction(Decimal(denominator or 1))
