"""How the terms have changed, as far as each viewer may know."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from uuid import UUID

import msgspec

from auctions.models import Auction, TermsVersion
from auctions.queries.attachments import attachment_changes
from auctions.terms import TIMES, Terms, changes_between
from participants.models import Person
from records.proposals import Cell


class TermsInForce(NamedTuple):
    """What a bid is checked against, in one version of the terms."""

    number: int
    since: datetime
    portfolio_sha256: str
    commences_at: datetime
    expires_at: datetime
    units: int
    max_spread: Decimal | None


def terms_history(auction: Auction) -> list[TermsInForce]:
    """Every version, oldest first. An auction that was never amended needs no query."""

    def in_force(number: int, since: datetime, sha256: str, of: Auction | Terms) -> TermsInForce:
        return TermsInForce(
            number, since, sha256, of.commences_at, of.expires_at, of.units, of.max_spread
        )

    if auction.version == 1:
        return [in_force(1, auction.created_at, "", auction)]
    found = []
    rows = auction.versions.values_list("number", "at", "shown__sha256", "terms")
    for number, since, sha256, stored in rows:
        terms = auction if number == auction.version else msgspec.convert(stored, Terms)
        found.append(in_force(number, since, sha256, terms))
    return found


class SubstantiveChange(NamedTuple):
    """A version that changed more than times and duties, and so may change a price."""

    number: int
    terms: list[str]


def substantive_changes(auctions: Collection[Auction]) -> dict[UUID, list[SubstantiveChange]]:
    """By auction, oldest first. Every invitee may know of them."""
    return {auction.id: _substantive_changes(auction, auction.version) for auction in auctions}


@lru_cache(maxsize=1024)
def _substantive_changes(auction: Auction, latest: int) -> list[SubstantiveChange]:
    found = []
    for before, after in pairwise(_versions(auction.id, latest)):
        changes = _changes(auction, before, after, for_staff=False)
        if terms := [label for label, _, _ in changes if label not in TIMES.values()]:
            found.append(SubstantiveChange(after.number, terms))
    return found


@dataclass(frozen=True, kw_only=True)
class Amendment:
    number: int
    at: datetime
    reason: str
    changes: list[tuple[str, Cell, Cell]]
    revocable_until: datetime | None


def amendments(viewer: Person, auction: Auction) -> list[Amendment]:
    """Each version after the first, the latest first."""
    found = []
    for before, after in pairwise(_versions(auction.id, auction.version)):
        changes = _changes(auction, before, after, for_staff=viewer.is_staff)
        changes += changes_between(_duties(viewer, before), _duties(viewer, after))
        is_concerned = viewer.is_staff or viewer.firm_id in after.prejudiced
        found.append(
            Amendment(
                number=after.number,
                at=after.at,
                reason=after.reason,
                changes=changes,
                revocable_until=revocable_until(auction, after) if is_concerned else None,
            )
        )
    return found[::-1]


@lru_cache(maxsize=64)
def _versions(auction_id: UUID, latest: int) -> list[TermsVersion]:
    """An amended auction's versions, cached: they never change, and every invitee needs them."""
    versions = TermsVersion.objects.filter(auction=auction_id, number__lte=latest)
    return (
        list(versions.select_related("shown").prefetch_related("attachments")) if latest > 1 else []
    )


def revocable_until(auction: Auction, version: TermsVersion) -> datetime | None:
    """The right lasts until expiry as later extended. Re-opening does not revive it.

    DM Auction Rules 4.3.3, and Reading 72.
    """
    if version.revocable_until is None:
        return None
    if auction.reopened_at and version.at < auction.reopened_at:
        return min(version.revocable_until, auction.reopened_at)
    return auction.expires_at


def _changes(
    auction: Auction, before: TermsVersion, after: TermsVersion, *, for_staff: bool
) -> list[tuple[str, Cell, Cell]]:
    old, new = msgspec.convert(before.terms, Terms), msgspec.convert(after.terms, Terms)
    changes = changes_between(
        old.facts(auction.kind, for_staff=for_staff), new.facts(auction.kind, for_staff=for_staff)
    )
    if old.units != new.units and all(label != "Units on sale" for label, _, _ in changes):
        changes.append(("Units on sale", "Not disclosed", "Changed, and not disclosed"))
    if before.shown.sha256 != after.shown.sha256:
        rows_before, rows_after = before.shown.row_count, after.shown.row_count
        changes.append(("Portfolio", f"{rows_before:,} rows", f"Replaced, {rows_after:,} rows"))
    changes += attachment_changes(before.attachments.all(), after.attachments.all())
    return changes


def _duties(viewer: Person, version: TermsVersion) -> dict[str, Cell]:
    firm_ids = version.duties if viewer.is_staff else version.duties.keys() & {viewer.firm_id}
    return {f"Minimum units of {each}": f"{version.duties[each]:,}" for each in firm_ids}
