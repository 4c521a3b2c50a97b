from functools import partial
from typing import Any
from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from auctions.forms.attachments import AttachmentAmendmentForm, AttachmentForm, RemovalForm
from auctions.models import Auction, State
from auctions.operations import amending, attachments
from auctions.operations.portfolios import Source
from auctions.queries.attachments import Side, as_file, side_for
from auctions.views.portfolios import rows_context
from auctions.views.shared import auction_or_404
from core.web.downloads import download
from core.web.pages import HasPage, Request, button_press, form_page, operators_only
from records import approvals
from records.pages import proposal_form
from sheets.faults import Fault, SheetError
from sheets.writing import WRITERS


def _asked(request: Request, auction: Auction, attachment_id: UUID) -> tuple[str, Side]:
    name = request.GET.get("side", "portfolio" if request.user.is_staff else "shown")
    if (side := side_for(request.user, auction, attachment_id, name)) is None:
        raise Http404
    return name, side


def grid(request: Request, auction_id: UUID, attachment_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    name, side = _asked(request, auction, attachment_id)
    context = {"auction": auction, "attachment": side.attachment, "side": name}
    rows = rows_context(request, side.table) if side.table else {}
    return render(request, "auctions/attachment.html", context | rows)


def file(request: Request, auction_id: UUID, attachment_id: UUID) -> HttpResponse:
    auction, extension = auction_or_404(request, auction_id), request.GET.get("type", "")
    if extension and extension not in WRITERS:
        raise Http404
    return download(*as_file(auction, _asked(request, auction, attachment_id)[1], extension))


@operators_only
def add(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    is_draft = auction.state == State.DRAFT
    faults: list[Fault] = []

    def act(data: dict[str, Any]) -> HasPage:
        try:
            new = attachments.store_attachment(auction, title=data["title"], source=Source.of(data))
        except SheetError as error:
            faults.extend(error.faults)
            raise
        if is_draft:
            return attachments.attach(auction_id=auction.id, attachment=new, by=request.user)
        action = amending.amendment(
            auction,
            changes={},
            attachments=attachments.with_attachment(auction, new),
            reason=data["reason"],
            prejudiced=data["prejudiced"],
        )
        return approvals.propose(action, by=request.user)

    form = AttachmentForm if is_draft else AttachmentAmendmentForm
    return form_page(
        request,
        partial(form, auction=auction, faults=faults),
        act,
        template="auctions/staff/attach.html",
        title="Attach a report",
        intro="Such as sensitivities or trade reports. Invitees get it with the portfolio.",
        button="Attach" if is_draft else "Ask for approval",
        back=auction,
        auction=auction,
    )


@operators_only
def remove(request: Request, auction_id: UUID, attachment_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    attachment = get_object_or_404(auction.attachments, id=attachment_id)
    if auction.state == State.DRAFT:
        act = partial(
            attachments.detach, auction_id=auction.id, attachment=attachment, by=request.user
        )
        return button_press(request, act, back=auction, done="The attachment is removed.")
    rest = attachments.without_attachment(auction, attachment.id)
    return proposal_form(
        request,
        partial(RemovalForm, auction=auction),
        lambda data: amending.amendment(auction, changes={}, attachments=rest, **data),
        title=f"Remove “{attachment.title}”",
        intro="This amends the terms. Bidders who have downloaded it still have their copies.",
        button="Ask for approval",
        back=auction,
        auction=auction,
    )
