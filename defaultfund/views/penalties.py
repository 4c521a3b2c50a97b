from functools import partial
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from auctions.models import Auction
from auctions.queries import access
from core.render.formatting import money
from core.web.pages import HasPage, Request, form_page, operators_only, staff_only
from defaultfund.forms.books import ReceiptForm
from defaultfund.forms.cases import PenaltiesForm
from defaultfund.operations.penalties import AssessPenalties, record_penalty_payment
from defaultfund.queries import penalties
from defaultfund.queries.previews import verdicts
from defaultfund.views.pages import case_for, case_page, tab
from records.pages import proposal_form
from rulebook.conduct import BidClass


@staff_only
def penalty_list(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    auctions = Auction.objects.filter(case=case)
    return case_page(
        request,
        case,
        "penalties.html",
        to_assess=penalties.to_assess(auctions),
        assessed=auctions.exclude(penalty_review=None),
        rows=penalties.penalties(request.user).filter(auction__case=case),
    )


@operators_only
def assess(request: Request, auction_id: UUID) -> HttpResponse:
    decided = access.auctions(request.user).filter(state__in=Auction.DECIDED)
    auction = get_object_or_404(decided, id=auction_id)
    short = [each for each in verdicts(auction) if each.bid_class == BidClass.SHORT]
    return proposal_form(
        request,
        partial(PenaltiesForm, short=short),
        lambda data: AssessPenalties(auction_id=auction.id, **data),
        title=f"Assess the penalties in {auction.name}",
        intro=(
            "These Members did not cover their minimum. Leave a field empty for no penalty."
            if short
            else "There is nothing to enter: the rules set each amount. The proposal lists them."
        ),
        button="Propose the penalties",
        back=tab(auction.case, "penalties"),
        case=auction.case,
    )


@operators_only
def payment(request: Request, penalty_id: UUID) -> HttpResponse:
    penalty = get_object_or_404(penalties.penalties(request.user), id=penalty_id)
    case = penalty.auction.case

    def record(data: dict[str, Any]) -> HasPage:
        record_penalty_payment(penalty_id=penalty.id, by=request.user, **data)
        return tab(case, "penalties")

    return form_page(
        request,
        ReceiptForm,
        record,
        title=f"Record the penalty of {penalty.firm} as paid",
        intro=f"{money(penalty.amount)}, for {penalty.auction.name}. It joins the Dedicated "
        "Amount, and cannot be assessed again.",
        button="Record the payment",
        done="The penalty is part of the Dedicated Amount.",
        back=tab(case, "penalties"),
        case=case,
    )
