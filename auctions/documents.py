"""The Specific Terms on paper: for a firm's files, and to send if the server cannot be reached."""

from django.http import Http404, HttpResponse

from auctions import wording
from auctions.models import Auction, State
from auctions.queries.invitations import own_invitations
from auctions.terms import specific_terms
from core.render import formatting
from core.render.pdf import Document
from core.web.downloads import download
from participants.models import Firm
from records.proposals import Time


def terms_download(auction: Auction, firm: Firm | None) -> HttpResponse:
    if auction.state == State.DRAFT:
        raise Http404
    name = auction.case.marked(f"Specific Terms, version {auction.version}.pdf")
    return download(terms_pdf(auction, firm), name)


def terms_pdf(auction: Auction, firm: Firm | None) -> bytes:
    """With no firm, it holds only what every invitee may read."""
    assert auction.shown is not None
    document = Document(f"Specific Terms: {auction}", drill=auction.case.is_drill)
    document.paragraph(wording.TERMS_PREAMBLE)
    document.facts(
        (label, formatting.moment(value.at) if isinstance(value, Time) else value)
        for label, value in [
            ("To", f"{firm} ({firm.id})" if firm else "All invitees"),
            ("Version", f"{auction.version}. The auction is {auction.state}."),
            *specific_terms(auction).items(),
            ("Rows in the portfolio's file", formatting.number(auction.shown.row_count)),
            *(("Attachment", each.title) for each in auction.attachments.all()),
            ("Reference", str(auction.id)),
        ]
    )
    if held := own_invitations(auction, firm.id) if firm else []:
        document.heading("Your firm's invitation")
        document.table(
            ["Capacity", "Effect", "Minimum units"],
            [
                (
                    each,
                    each.effect,
                    formatting.number(each.minimum_units) if each.minimum_units else "",
                )
                for each in held
            ],
            figures=[2],
        )
    representations = wording.representations(each.binds for each in held)
    document.heading("With each bid, the bidder declares")
    for number, representation in enumerate(representations, start=1):
        document.paragraph(f"{number}. {representation}")
    return document.render()
