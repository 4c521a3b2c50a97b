"""The penalties in a loaded case file, applied to its auctions once somebody has run them.

The books cannot hold them any earlier, since those auctions do not exist when the file is loaded.
The setting PENALTY_PRESETS names `apply_presets`, in the demo only.
"""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

import msgspec

from auctions.models import Case
from defaultfund.queries.penalties import reviewed
from defaultfund.queries.stored import fund_of
from records import audit
from rulebook import case as rules
from rulebook.money import cents


class Preset(msgspec.Struct, frozen=True, kw_only=True):
    """What the file says about the penalties in one auction."""

    group: str
    currency: str
    terms: str
    margin: Decimal | None = None
    base: Mapping[str, Decimal] | None
    penalties: Mapping[str, Decimal] = {}
    paid: tuple[str, ...] = ()


def presets_in(source: rules.Case) -> Any:
    """As `CaseFund.foreseen` stores them."""
    presets = [
        Preset(
            group=auction.group,
            currency=auction.currency,
            terms=_terms_digest(auction),
            margin=auction.margin,
            base=auction.currency_contributions,
            penalties={m: sum_ for m, sum_ in auction.penalties.items() if m in auction.duties},
            paid=tuple(member for member in auction.penalties_paid if member in auction.duties),
        )
        for auction in source.auctions
    ]
    return msgspec.to_builtins(presets)


def apply_presets(case: Case, auctions: list[rules.Auction]) -> list[rules.Auction]:
    """Staff's own assessment of an auction comes before its preset."""
    presets = msgspec.convert(fund_of(case).foreseen, list[Preset])
    unmatched, assessed = list(presets), reviewed(case)
    found = []
    for auction in auctions:
        digest = _terms_digest(auction)
        match = next((each for each in unmatched if each.terms == digest), None)
        if match:
            unmatched.remove(match)
        if match and auction.id not in assessed:
            auction = replace(auction, penalties_paid=match.paid)
            if not auction.format.is_single_unit:
                auction = replace(auction, penalties=match.penalties)
        if auction.format.is_single_unit:
            auction = _with_base(auction, [match] if match else presets)
        found.append(auction)
    return found


def _with_base(auction: rules.Auction, presets: list[Preset]) -> rules.Auction:
    alike = [p for p in presets if (p.group, p.currency) == (auction.group, auction.currency)]
    if not alike:
        return auction
    closest = max(alike, key=lambda each: each.margin == auction.margin)
    return replace(auction, currency_contributions=closest.base)


def _terms_digest(auction: rules.Auction) -> str:
    """What an auction that is run has in common with the file's. Their ids differ."""
    margin = auction.margin and cents(auction.margin)
    return audit.digest(
        [auction.group, auction.currency, auction.kind, auction.units, margin, auction.duties]
    )
