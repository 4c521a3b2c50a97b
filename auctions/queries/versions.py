"""How the terms have changed, as far as each viewer may know."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

import msgspec

from auctions.models import Auction, TermsVersion
from auctions.terms import Terms, changes_between
from participants.models import Person
from records.proposals import Cell


@dataclass(frozen=True, kw_only=True)
class Amendment:
    number: int
    at: datetime
    reason: str
    changes: list[tuple[str, Cell, Cell]]
    revocable_until: datetime | None


def amendments(viewer: Person, auction: Auction) -> list[Amendment]:
    """Each version after the first, the latest first."""
    versions = auction.versions.select_related("shown")
    found = []
    for before, after in pairwise(versions):
        changes = changes_between(_facts(viewer, before), _facts(viewer, after))
        if before.shown_id != after.shown_id:
            rows = [f"{each.shown.row_count:,} rows" for each in (before, after)]
            changes.append(("Portfolio", rows[0], f"Replaced, {rows[1]}"))
        is_concerned = viewer.is_staff or viewer.firm_id in after.prejudiced
        found.append(
            Amendment(
                number=after.number,
                at=after.at,
                reason=after.reason,
                changes=changes,
                revocable_until=after.revocable_until if is_concerned else None,
            )
        )
    return found[::-1]


def _facts(viewer: Person, version: TermsVersion) -> dict[str, Cell]:
    facts = msgspec.convert(version.terms, Terms).facts(
        version.auction.kind, for_staff=viewer.is_staff
    )
    for firm_id, units in version.duties.items():
        if viewer.is_staff or firm_id == viewer.firm_id:
            facts[f"Minimum units of {firm_id}"] = f"{units:,}"
    return facts
