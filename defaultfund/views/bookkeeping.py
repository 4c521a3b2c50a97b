"""The forms with which staff keep the books."""

from dataclasses import asdict
from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from core.render.formatting import today
from core.web.pages import HasPage, Request, form_page, operators_only
from defaultfund.forms import books as forms
from defaultfund.operations import payments, uploads
from defaultfund.operations.ledger_corrections import CorrectPayment
from defaultfund.operations.requirements import one_part, require_open_day
from defaultfund.queries import books
from defaultfund.views.pages import contribution_for, fund_tab
from records.pages import proposal_form
from records.uploads import upload_page


@operators_only
def requirement(request: Request) -> HttpResponse:
    return proposal_form(
        request,
        partial(forms.RequirementForm, initial={"member": request.GET.get("member")}),
        lambda data: one_part(**data),
        title="Set a requirement",
        intro="The member's requirements for other groups and currencies stay as they are. One "
        "that is backdated, or that an open case would use, waits for a second operator.",
        button="Set the requirement",
        done="The requirement is set.",
        back=fund_tab("fund_requirements"),
    )


@operators_only
def requirements_day(request: Request) -> HttpResponse:
    def choose(data: dict[str, Any]) -> str:
        require_open_day(data["effective_on"])
        return reverse("fund_requirements_upload", args=[data["effective_on"]])

    return form_page(
        request,
        forms.EffectiveOnForm,
        choose,
        title="Upload requirements",
        intro="First say from which day the file's requirements apply.",
        button="Choose the file",
        back=fund_tab("fund_requirements"),
    )


@operators_only
def requirements_upload(request: Request, effective_on: str) -> HttpResponse:
    form = forms.EffectiveOnForm({"effective_on": effective_on})
    if not form.is_valid():
        return redirect("fund_requirements_day")
    day = form.cleaned_data["effective_on"]
    back = f"{reverse('fund_requirements')}?on={day}"
    return upload_page(request, uploads.Requirements(day), back=back)


def payments_upload(request: Request) -> HttpResponse:
    return upload_page(request, uploads.Payments(), back=fund_tab())


@operators_only
def payment(request: Request, contribution_id: str) -> HttpResponse:
    contribution = contribution_for(request, contribution_id)

    def record(data: dict[str, Any]) -> HasPage:
        payments.record_payment(contribution=contribution, by=request.user, **data)
        return contribution

    return form_page(
        request,
        forms.PaymentForm,
        record,
        title=f"Record a payment into {contribution}",
        intro="For a contribution or its replenishment. Money for an assessment or a penalty is "
        "recorded in its own case.",
        button="Record the payment",
        done="The payment is in the ledger.",
        back=contribution,
    )


@operators_only
def correction(request: Request, contribution_id: str) -> HttpResponse:
    contribution = contribution_for(request, contribution_id)
    return proposal_form(
        request,
        forms.CorrectionForm,
        lambda data: CorrectPayment(contribution_id=contribution.id, **data),
        title=f"Correct a payment into {contribution}",
        intro="This takes back money that was booked, but never arrived. Both lines stay in the "
        "ledger.",
        button="Propose the correction",
        back=contribution,
    )


@operators_only
def own_resources(request: Request) -> HttpResponse:
    return proposal_form(
        request,
        partial(forms.OwnResourcesForm, initial=asdict(books.own_resources(on=today()))),
        lambda data: payments.SetOwnResources(**data),
        title="Set the clearing house's own resources",
        intro="Give what each account should hold. The ledger gets the difference.",
        button="Propose these figures",
        back=fund_tab(),
    )
