"""A notice as a PDF, and shares as a table that a clearing system can load."""

from collections.abc import Iterable

from django.http import HttpResponse

from core.render import formatting
from core.render.pdf import Document
from core.web.downloads import download, table_download
from records.proposals import Time
from rulebook.unsold import Tool
from unsold import wording
from unsold.models import Addressee, Measure, Share
from unsold.queries.access import notice_totals, shares_in


def notice_pdf(notice: Addressee) -> HttpResponse:
    measure = notice.measure
    shares = list(shares_in(notice))
    document = Document(str(notice), drill=measure.case.is_drill, wide=True)
    document.facts(
        (label, formatting.moment(value.at) if isinstance(value, Time) else value)
        for label, value in wording.notice_facts(notice)
    )
    document.paragraph(measure.description.announcement)
    document.paragraph(wording.notice_demand(measure, notice_totals(notice)))
    if shares:
        exhibit = wording.notice_exhibit(measure, shares)
        document.heading(exhibit.title)
        document.table(exhibit.columns, exhibit.rows, figures=exhibit.figures)
    for footnote in wording.notice_footnotes(measure):
        document.paragraph(footnote, muted=True)
    return download(document.render(), f"{notice}.pdf")


def shares_table(measure: Measure, shares: Iterable[Share], *, extension: str) -> HttpResponse:
    name = measure.case.marked(measure.description.name)
    status = measure.case.marked(measure.status)
    if measure.tool == Tool.GROUP_SETTLEMENT:
        return table_download(
            ["Member ID", "Netting Set", "Currency", "Member Pays", "Status"],
            ([s.firm_id, s.account, s.currency, s.amount, status] for s in shares),
            name=name,
            extension=extension,
        )
    change = "Contracts Ended" if measure.tool == Tool.TEAR_UP else "Contracts Booked"
    return table_download(
        [
            *("Member ID", "Account", "Product", "Terms", change),
            *("Price", "Price Source", "Currency", "Member Pays", "Status"),
        ],
        (
            [
                *(s.firm_id, s.account, s.product, s.terms, s.contracts),
                *(s.price, s.price_source, s.currency, s.amount, status),
            ]
            for s in shares
        ),
        name=name,
        extension=extension,
    )
