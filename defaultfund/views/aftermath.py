"""After the waterfall: recoveries, closing the process, paying back and replenishment."""

from uuid import UUID

from django.http import HttpResponse

from core.web.pages import Request, operators_only, staff_only
from defaultfund.forms.cases import ClosingForm, RecoveryForm
from defaultfund.operations.closing import CallReplenishment, CloseProcess, PayBack
from defaultfund.operations.recoveries import Recover
from defaultfund.queries import ledger, replenishment
from defaultfund.queries.periods import period_of
from defaultfund.queries.progress import progress
from defaultfund.views.pages import case_for, case_page, tab
from records.pages import proposal_button, proposal_form

TAB = "fund_aftermath"


@staff_only
def overview(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    period = period_of(case)
    calls = replenishment.calls(request.user)
    return case_page(
        request,
        case,
        "aftermath.html",
        progress=progress(case),
        period=period,
        recoveries=ledger.recoveries(case),
        spare=sum(ledger.spare(case).values()),
        calls=[call for call in calls if call.replenishment.case in period.cases],
    )


@operators_only
def recover(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return proposal_form(
        request,
        RecoveryForm,
        lambda data: Recover(case_id=case.id, **data),
        title=f"Record a recovery from {case.defaulter}",
        intro="It repays the waterfall's steps from the last to the first. The proposal shows who "
        "receives what.",
        button="Propose the repayments",
        back=tab(case, TAB),
        case=case,
    )


@operators_only
def close(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return proposal_form(
        request,
        ClosingForm,
        lambda data: CloseProcess(case_id=case.id, **data),
        title="Close the default management process",
        intro="No auction can follow. Assessments within the Capped Period, and recoveries, can.",
        button="Propose to close",
        back=tab(case, TAB),
        case=case,
    )


@operators_only
def pay_back(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return proposal_button(request, lambda: PayBack(case_id=case.id), back=tab(case, TAB))


@operators_only
def replenish(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return proposal_button(request, lambda: CallReplenishment(case_id=case.id), back=tab(case, TAB))
