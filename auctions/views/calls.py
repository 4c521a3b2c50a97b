"""Whom to call in a case, and noting a call."""

from typing import Any
from uuid import UUID

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from auctions.operations.calls import LONGEST_NOTE, note_call
from auctions.queries import access
from auctions.queries.calls import Outcome, calls_in, to_call_in
from auctions.views.shared import case_or_404
from core.web.pages import Request, form_page, operators_only, staff_only


class CallForm(forms.Form):
    outcome = forms.ChoiceField(choices=Outcome.choices, widget=forms.RadioSelect)
    note = forms.CharField(
        required=False,
        max_length=LONGEST_NOTE,
        help_text="All staff see it, and it stays in the audit log. Never write down a price.",
    )


@staff_only
def call_list(request: Request, case_id: UUID) -> HttpResponse:
    case = case_or_404(request, case_id)
    context = {"case": case, "to_call": to_call_in(case), "calls": calls_in(case)}
    return render(request, "auctions/cases/calls.html", context)


@operators_only
def call(request: Request, case_id: UUID, firm_id: str) -> HttpResponse:
    case = case_or_404(request, case_id)
    firm = get_object_or_404(access.firms_in(case), id=firm_id, is_simulated=False)

    def note(data: dict[str, Any]) -> str:
        outcome = Outcome(data["outcome"])
        note_call(case=case, firm_id=firm.id, outcome=outcome, note=data["note"], by=request.user)
        if "from_list" in request.GET:
            return reverse("case_calls", args=[case.id])
        return f"{reverse('home')}?case={case.id}"

    return form_page(
        request,
        CallForm,
        note,
        done=f"The call to {firm} is noted.",
        template="auctions/cases/call.html",
        title=f"Call {firm}",
        button="Note the call",
        back=case,
        case=case,
        firm=firm,
        due=next((each for each in to_call_in(case) if each.firm_id == firm.id), None),
        calls=[each for each in calls_in(case) if each.firm_id == firm.id],
    )
