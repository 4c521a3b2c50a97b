from collections.abc import Iterable

from django.utils import timezone

from auctions.models import Auction
from auctions.queries.access import invitee_ids
from core.render import formatting
from participants.models import Notice
from participants.operations.notices import notify


def notify_invitees(
    auction: Auction, kind: str, subject: str, body: str, *, to: Iterable[str] | None = None
) -> None:
    """A notice to all invitees, or to some. It holds no bid: not all at a firm may see those."""
    notices = (
        Notice(
            firm_id=firm_id,
            group_id=auction.group_id,
            about=auction.chain,
            kind=kind,
            subject=auction.case.marked(f"{subject}: {auction.name}"),
            body=body,
            url=auction.get_absolute_url(),
        )
        for firm_id in sorted(invitee_ids(auction) if to is None else set(to))
    )
    notify(notices, by_mail=not auction.case.is_practice, deadline=_deadline(auction))


def _deadline(auction: Auction) -> str:
    """In the clearing house's zone, since a mail's reader has none that is known."""
    if not auction.is_live:
        return ""
    with timezone.override(timezone.get_default_timezone()):
        return f"Bidding ends {formatting.moment(auction.expires_at)}."
