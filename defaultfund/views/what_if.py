from uuid import UUID

from django.http import HttpResponse

from core.refusals import Refused
from core.web.pages import Request, staff_only
from defaultfund.forms.cases import WhatIfForm
from defaultfund.queries import what_if
from defaultfund.views.pages import case_for, case_page


@staff_only
def comparison(request: Request, case_id: UUID) -> HttpResponse:
    """The form is posted only because it can outgrow an address. Nothing is written."""
    case = case_for(request, case_id)
    try:
        before = what_if.baseline(case)
        form = WhatIfForm(request.POST or None, before=before)
        scenario = form.scenario() if form.is_valid() else what_if.Scenario()
        found = what_if.compare(before, scenario)
    except Refused as refusal:
        return case_page(request, case, "what_if.html", obstacle=refusal.message)
    return case_page(request, case, "what_if.html", form=form, comparison=found)
