"""The parts from which proposals about an auction are put together."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.urls import reverse

from auctions.models import Attachment, Auction, Portfolio
from auctions.models.auctions import CAPACITY_NAMES
from auctions.queries.portfolios import Rows
from auctions.terms import Invitee
from core.render import formatting
from participants.models import Firm
from records.proposals import Exhibit, Proposal
from rulebook.case import Capacity

PREVIEW_ROWS = 5


def proposal(auction: Auction, verb: str, *, effect: str, **parts: Any) -> Proposal:
    return Proposal(
        chain=auction.chain,
        title=auction.case.marked(f"{verb} “{auction.name}”"),
        effect=effect,
        url=auction.get_absolute_url(),
        **parts,
    )


def invitees(title: str, duties: Mapping[str, int], invited: Iterable[Invitee]) -> Exhibit:
    names = dict(Firm.with_simulated.values_list("id", "name"))
    minimums = [
        (Invitee(firm, Capacity.MANDATORY), units) for firm, units in sorted(duties.items())
    ]
    minimums += [(invitee, 0) for invitee in invited]
    rows = []
    for invitee, units in minimums:
        role, minimum = CAPACITY_NAMES[invitee.capacity], formatting.number(units)
        appointer, duty = invitee.appointer or "", minimum if units else "No duty"
        rows.append([invitee.firm, names[invitee.firm], role, appointer, duty])
    columns = ["Member ID", "Firm", "Capacity", "For", "Minimum units"]
    return Exhibit(title=title, columns=columns, rows=rows, figures=[4])


def preview(portfolio: Portfolio) -> Exhibit:
    return Exhibit(
        title=f"The first rows of {portfolio}, which has {formatting.number(portfolio.row_count)}",
        columns=portfolio.columns,
        rows=Rows(portfolio)[:PREVIEW_ROWS],
    )


def portfolio_link(auction: Auction) -> tuple[str, str]:
    return "Read the whole portfolio", reverse("portfolio", args=[auction.id])


def attachment_links(auction: Auction, attachments: Iterable[Attachment]) -> list[tuple[str, str]]:
    return [
        (f"Open the attachment “{each}”", reverse("attachment", args=[auction.id, each.id]))
        for each in attachments
    ]
