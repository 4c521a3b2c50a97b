"""The pages for annulling or re-dating a default, and for undoing a sale."""

from functools import partial
from uuid import UUID

from django.http import Http404, HttpResponse

from auctions.models import Ground
from auctions.queries.results import sales
from auctions.views.shared import auction_or_404
from core.web.pages import Request, operators_only
from defaultfund.forms.annulments import CaseReasonForm, GroundForm, RedateForm
from defaultfund.operations.annulments import AnnulAcceptance, AnnulCase, FailAward, RedateCase
from defaultfund.views.pages import case_for
from records.pages import proposal_form


@operators_only
def annul_case(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return proposal_form(
        request,
        CaseReasonForm,
        lambda data: AnnulCase(case_id=case.id, **data),
        title=f"Annul the default of {case.defaulter}",
        intro="For a default that was declared in error. The firm gets back its standing, its "
        "appointments and its duties. The case's auctions are cancelled, and whatever it took from "
        "the fund is given back. The next page shows the effect on each member.",
        button="Ask for approval",
        back=case,
        case=case,
    )


@operators_only
def redate_case(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return proposal_form(
        request,
        partial(RedateForm, initial={"defaulted_on": case.defaulted_on}),
        lambda data: RedateCase(case_id=case.id, **data),
        title="Correct the day of the default",
        intro="The day picks the requirements, the rules and the Capped Period. The next page "
        "shows the effect on each member.",
        button="Ask for approval",
        back=case,
        case=case,
    )


@operators_only
def annul_acceptance(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    return proposal_form(
        request,
        partial(GroundForm, initial={"ground": Ground.ERROR}),
        lambda data: AnnulAcceptance(auction_id=auction.id, **data),
        title="Annul the acceptance",
        intro="The auction is cancelled, so no sale, class or penalty in it counts. If only one "
        "winner cannot settle, go back and mark its award as failed instead.",
        button="Ask for approval",
        back=auction,
        auction=auction,
    )


@operators_only
def fail_award(request: Request, auction_id: UUID, sale_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    if (sale := next((each for each in sales(auction) if each.id == sale_id), None)) is None:
        raise Http404
    return proposal_form(
        request,
        partial(GroundForm, initial={"ground": Ground.FAILURE_TO_SETTLE}),
        lambda data: FailAward(auction_id=auction.id, sale_id=sale.id, **data),
        title=f"Mark the award to {sale.payment.firm} as failed",
        intro="Its price no longer counts, and its units are unsold again. They do not pass to "
        "the next bid: offer them, auction them again, or use a tool for unsold positions.",
        button="Ask for approval",
        back=auction,
        auction=auction,
    )
