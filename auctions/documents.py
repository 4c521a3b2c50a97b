"""Specific Terms and receipts on paper. The terms can be sent if the server is out of reach."""

from django.http import Http404, HttpResponse

from auctions import wording
from auctions.models import Auction, Bid, State
from auctions.queries.held_bids import held_by
from auctions.queries.invitations import own_invitations
from auctions.receipts import statement
from auctions.terms import specific_terms
from auctions.totals import totals
from core.render import formatting
from core.render.pdf import Document
from core.web.downloads import download
from participants.models import Firm, Person
from records.proposals import Time

HOW_TO_CHECK = (
    "The signature covers the signed text, and is what proves this receipt. To check it without "
    "the clearing house, save the signed JSON and the public keys, and run “closeout receipt”."
)


def terms_download(auction: Auction, firm: Firm | None) -> HttpResponse:
    if auction.state == State.DRAFT:
        raise Http404
    name = auction.case.marked(f"Specific Terms, version {auction.version}.pdf")
    return download(terms_pdf(auction, firm), name)


def terms_pdf(auction: Auction, firm: Firm | None) -> bytes:
    """The Specific Terms as a PDF. With no firm, it holds only what every invitee may read."""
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


def receipt_facts(bid: Bid, auction: Auction, viewer: Person) -> list[tuple[str, str]]:
    currency = auction.currency
    facts = [
        ("Auction", str(auction)),
        ("Received", formatting.instant(bid.received_at)),
        ("Bidder", f"{bid.firm} ({bid.firm_id}), as {bid.role}"),
        ("Made by", bid.made_by),
    ]
    if viewer.firm_id == bid.firm_id:
        held = (each for each in held_by(bid.firm_id, auction.id) if each.key == bid.key)
        facts += [("Released by", str(each.decision.person)) for each in held if each.is_decided]
    if not auction.format.is_single_unit:
        facts.append(("Units", formatting.number(bid.units)))
        for side, price in wording.sides(bid.order):
            facts.append((f"One unit {side}".strip(), wording.they(price, currency)))
    for total in totals([(currency, bid.order)]):
        words = wording.in_words(total.amount, currency)
        text = f"{wording.they(total.amount, currency)} ({words})"
        facts.append((f"Total {total.side}".strip(), text))
    facts.append(("Terms", f"Version {bid.version}"))
    if bid.is_void:
        voiding = bid.voiding
        facts.append((str(voiding), f"{formatting.moment(voiding.at)}. {voiding.reason}"))
    return facts


def receipt_proof(bid: Bid, auction: Auction) -> list[tuple[str, str]]:
    return [
        ("Bid", str(bid.id)),
        ("Signed text", statement(bid, auction)),
        ("Signature (Ed25519)", bid.signature),
        ("Signing key", bid.signed_with_id),
    ]


def receipt_pdf(bid: Bid, auction: Auction, viewer: Person) -> bytes:
    document = Document("Receipt for a bid", drill=auction.case.is_drill)
    document.facts(receipt_facts(bid, auction, viewer))
    document.heading("Proof")
    document.paragraph(HOW_TO_CHECK)
    document.facts(receipt_proof(bid, auction))
    return document.render()
