from functools import partial
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.defaultfilters import pluralize

from auctions.models import Case
from core.refusals import Refused
from core.render.formatting import money, number, today
from core.web.forms import ReasonForm
from core.web.pages import HasPage, Request, form_page, operators_only, staff_only
from defaultfund.forms.books import PaymentForm
from defaultfund.forms.cases import AssessmentForm, DeliveriesForm
from defaultfund.operations.assessments import Assess, record_deliveries
from defaultfund.operations.withdrawals import WithdrawDemands
from defaultfund.queries import assessments
from defaultfund.queries.periods import period_of
from defaultfund.queries.progress import Progress, progress
from defaultfund.views.pages import case_for, case_page, tab
from records.pages import proposal_form


@staff_only
def overview(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    found, period = progress(case), period_of(case).days
    needs = assessments.needs(case, found.result) if isinstance(found, Progress) else []
    made = assessments.demands(request.user).filter(case=case)
    return case_page(
        request,
        case,
        "assessments.html",
        progress=found,
        period=period,
        in_period=today() in period,
        needs=needs,
        outstanding=sum(need.outstanding for need in needs),
        overdue=made.filter(is_overdue=True).count(),
        payers=made.order_by("contribution_id").values_list("contribution", flat=True).distinct(),
        selections=assessments.SELECTIONS,
        rows=_listed(request, case),
    )


@operators_only
def assess(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    back = tab(case, "assessments")
    if not isinstance(found := progress(case), Progress):
        return redirect(back)
    return proposal_form(
        request,
        partial(
            AssessmentForm,
            needs=assessments.needs(case, found.result),
            payers=[each.id for each in assessments.addressable(found.result.file)],
        ),
        lambda data: Assess(
            case_id=case.id, amounts=data["amounts"], contribution_id=data["contribution"] or None
        ),
        title="Demand further contributions",
        intro="Each amount falls first on those who did not bid or bid poorly, then on the "
        "others by what they have left under their caps. It is due on "
        "the next business day. The amounts filled in close each gap, together with what is "
        "outstanding and what the clearing house adds from its Further Dedicated Amount.",
        button="Propose the demands",
        back=back,
        case=case,
    )


@operators_only
def delivery(request: Request, demand_id: UUID) -> HttpResponse:
    demand = get_object_or_404(assessments.demands(request.user), id=demand_id)
    back = tab(demand.case, "assessments")

    def record(data: dict[str, Any]) -> HasPage:
        amounts = {demand.id: data.pop("amount")}
        record_deliveries(case_id=demand.case_id, amounts=amounts, by=request.user, **data)
        return back

    return form_page(
        request,
        partial(PaymentForm, initial={"amount": demand.outstanding}),
        record,
        title=f"Record a delivery from {demand}",
        intro=f"{money(demand.outstanding)} of {money(demand.amount)} is outstanding.",
        button="Record the delivery",
        done="The delivery is in the ledger.",
        back=back,
    )


@operators_only
def deliveries(request: Request, case_id: UUID) -> HttpResponse:
    """All that the list, as it is filtered, shows to be outstanding."""
    case = case_for(request, case_id)
    back = tab(case, "assessments")
    amounts = dict(
        _listed(request, case).filter(assessments.OUTSTANDING).values_list("id", "outstanding")
    )
    total, count = sum(amounts.values()), len(amounts)

    def record(data: dict[str, Any]) -> HasPage:
        if data.pop("shown") != total:
            raise Refused("What is outstanding has changed. Go back, and check the list again.")
        record_deliveries(case_id=case.id, amounts=amounts, by=request.user, **data)
        return back

    return form_page(
        request,
        partial(DeliveriesForm, initial={"shown": total}),
        record,
        title="Record deliveries in full",
        intro=f"{money(total)} has arrived, for {number(count)} demand{pluralize(count)}.",
        button="Record the deliveries",
        done="The deliveries are in the ledger.",
        back=back,
    )


@operators_only
def withdraw(request: Request, case_id: UUID) -> HttpResponse:
    """All that the list, as it is filtered, shows to be outstanding."""
    case = case_for(request, case_id)
    ids = list(_listed(request, case).filter(assessments.OUTSTANDING).values_list("id", flat=True))
    return proposal_form(
        request,
        ReasonForm,
        lambda data: WithdrawDemands(case_id=case.id, demand_ids=ids, **data),
        title=f"Withdraw {number(len(ids))} demand{pluralize(len(ids))}",
        intro="What has not been delivered is no longer owed, and is free again under the cap.",
        button="Propose to withdraw",
        back=tab(case, "assessments"),
    )


def _listed(request: Request, case: Case) -> QuerySet[Any]:
    show = request.GET.get("show", "")
    found = assessments.demands(
        request.user, show=show if show in assessments.SELECTIONS else "all"
    ).filter(case=case)
    payer = request.GET.get("contribution", "").replace("\0", "")
    return found.filter(contribution=payer) if payer else found
