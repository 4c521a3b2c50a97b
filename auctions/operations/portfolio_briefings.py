"""What the approver of a publication or an amendment is told about the files that go out."""

from collections.abc import Iterable, Iterator

from auctions.models import Attachment, Portfolio
from auctions.operations.amending import Amend
from auctions.operations.describing import PREVIEW_ROWS
from auctions.operations.publishing import Publish, PublishTogether, drafts_of
from auctions.previews import side_by_side
from auctions.queries.portfolios import Rows
from records.briefings import Briefing, briefs_on
from records.proposals import Exhibit


@briefs_on(Publish, PublishTogether)
def on_publishing(action: Publish | PublishTogether) -> Briefing:
    warnings: list[str] = []
    exhibits: list[Exhibit] = []
    for auction in drafts_of(action):
        if auction.portfolio:
            warnings += [f"{auction.name}: {warning}" for warning in auction.portfolio.warnings]
            exhibits += _both_sides(auction.portfolio, prefix=f"{auction.name}: ")
        warnings += _warnings_of(auction.attachments.all())
    return Briefing(warnings=warnings, exhibits=exhibits)


@briefs_on(Amend)
def on_amending(action: Amend) -> Briefing:
    current = Attachment.objects.filter(auctions=action.auction_id)
    added = Attachment.objects.filter(id__in=action.attachments or ()).exclude(id__in=current)
    warnings = list(_warnings_of(added))
    if action.portfolio is None:
        return Briefing(warnings=warnings)
    portfolio = Portfolio.objects.get(id=action.portfolio.portfolio)
    warnings += portfolio.warnings
    warnings += [
        f"“{each}” stays attached, and may describe the old portfolio." for each in current
    ]
    return Briefing(warnings=warnings, exhibits=list(_both_sides(portfolio, prefix="")))


def _warnings_of(attachments: Iterable[Attachment]) -> Iterator[str]:
    return (f"{each.title}: {warning}" for each in attachments for warning in each.warnings)


def _both_sides(portfolio: Portfolio, *, prefix: str) -> Iterator[Exhibit]:
    if portfolio.mirror is None:
        return
    real, mirror = (Rows(side)[:PREVIEW_ROWS] for side in (portfolio, portfolio.mirror))
    for title, sheet in side_by_side(portfolio.columns, real, mirror).items():
        yield Exhibit(
            title=f"{prefix}{title}, in the columns that differ",
            columns=[heading.name for heading in sheet.headings],
            rows=[[cell.text for cell in row] for row in sheet.rows],
            figures=[n for n, heading in enumerate(sheet.headings) if heading.is_figure],
        )
