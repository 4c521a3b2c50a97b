"""Sentences that pages, notices and the API share."""

from django.template.defaultfilters import pluralize
from msgspec.structs import replace

from records.proposals import Exhibit

EXHIBIT_ROWS = 200

ACCEPTANCE = (
    "By signing, your firm agrees to clear these accounts, with their positions and margin as "
    "shown, from the moment that the clearing house confirms each transfer."
)


def counted(number: int, noun: str = "account") -> str:
    return f"{number:,} {noun}{pluralize(number)}"


def shortened(exhibit: Exhibit) -> Exhibit:
    """An approver reads the first rows. The proposal's digest must cover the rest."""
    if len(exhibit.rows) <= EXHIBIT_ROWS:
        return exhibit
    title = f"{exhibit.title}: the first {EXHIBIT_ROWS} of {len(exhibit.rows):,}"
    return replace(exhibit, title=title, rows=exhibit.rows[:EXHIBIT_ROWS])
