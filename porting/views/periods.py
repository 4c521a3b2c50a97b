"""Staff's pages for a case's Porting Period."""

from functools import partial
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from auctions.models import Case
from auctions.queries.access import cases
from core.web.pages import Request, operators_only, staff_only
from porting import documents
from porting.forms import DeadlineForm, ExtensionForm
from porting.operations.periods import ExtendPeriod, OpenPeriod, proposed_deadline
from porting.operations.transfers import ConfirmTransfers
from porting.queries import access
from porting.queries.progress import OUTCOMES, Progress
from records import queries as records
from records.pages import proposal_button, proposal_form


@staff_only
def overview(request: Request, case_id: UUID) -> HttpResponse:
    case, viewer = _case(request, case_id), request.user
    period = access.periods(viewer).filter(case=case).first()
    outcome = request.GET.get("outcome")
    found = access.accounts(viewer).filter(case=case).defer("positions")
    if outcome in OUTCOMES:
        found = found.filter(OUTCOMES[outcome])
    pending = records.pending(viewer).filter(action__startswith="porting.")
    context = {
        "case": case,
        "period": period,
        "progress": period and Progress(period),
        "accounts": found.prefetch_related("clients"),
        "outcome": outcome if outcome in OUTCOMES else None,
        "pending": pending.filter(chain__in=[case.chain, period.chain if period else ""]),
    }
    return render(request, "porting/overview.html", context)


@staff_only
def calls(request: Request, case_id: UUID) -> HttpResponse:
    period = get_object_or_404(access.periods(request.user), case=case_id)
    context = {"case": period.case, "period": period, "calls": Progress(period).calls}
    return render(request, "porting/calls.html", context)


@operators_only
def open_period(request: Request, case_id: UUID) -> HttpResponse:
    case = _case(request, case_id)
    return proposal_form(
        request,
        partial(DeadlineForm, initial={"ends_at": proposed_deadline(case)}),
        lambda data: OpenPeriod(case_id=case.id, **data),
        title="Open the Porting Period",
        intro=f"Each disclosed client of {case.defaulter} is asked to name another member, or to "
        "close out. The usual deadline is 13:00 in Frankfurt on the next business day.",
        button="Propose to open it",
        back=case,
        case=case,
    )


@operators_only
def extend(request: Request, case_id: UUID) -> HttpResponse:
    period = get_object_or_404(access.periods(request.user), case=case_id)
    return proposal_form(
        request,
        partial(ExtensionForm, initial={"ends_at": period.ends_at}),
        lambda data: ExtendPeriod(case_id=case_id, **data),
        title="Extend the Porting Period",
        intro="If it has ended, it opens again, and each account goes on from where it stood.",
        button="Propose the extension",
        back=period,
        case=period.case,
    )


@operators_only
def confirm_all(request: Request, case_id: UUID) -> HttpResponse:
    case = _case(request, case_id)
    back = reverse("case_porting", args=[case_id])
    return proposal_button(request, lambda: ConfirmTransfers.of_all(case), back=back)


@staff_only
def booking_file(request: Request, case_id: UUID, extension: str) -> HttpResponse:
    return documents.booking_file(_case(request, case_id), extension=extension)


def _case(request: Request, case_id: UUID) -> Case:
    return get_object_or_404(cases(request.user), id=case_id)
