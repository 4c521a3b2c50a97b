from functools import partial
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone

from core.web.pages import Request, form_page, operators_only, staff_only
from defaultfund import client_documents
from defaultfund.forms.clients import AssessmentForm, DispatchForm
from defaultfund.operations import authorities
from defaultfund.queries.authorities import notices
from defaultfund.views.pages import case_page


@staff_only
def notice(request: Request, case_id: UUID) -> HttpResponse:
    found = get_object_or_404(notices(request.user), case=case_id)
    facts = client_documents.notice_facts(found)
    return case_page(request, found.case, "authority_notice.html", notice=found, facts=facts)


@staff_only
def notice_pdf(request: Request, case_id: UUID) -> HttpResponse:
    return client_documents.notice_pdf(get_object_or_404(notices(request.user), case=case_id))


@operators_only
def assess(request: Request, case_id: UUID) -> HttpResponse:
    found = get_object_or_404(notices(request.user), case=case_id)
    return form_page(
        request,
        partial(AssessmentForm, initial={"assessment": found.assessment}),
        lambda data: authorities.set_assessment(case_id=case_id, by=request.user, **data),
        title="The clearing house's assessment",
        button="Save",
        back=found,
        case=found.case,
    )


@operators_only
def dispatch(request: Request, case_id: UUID) -> HttpResponse:
    found = get_object_or_404(notices(request.user), case=case_id)
    initial = {"authority": next(iter(found.unsent_to), None), "sent_at": timezone.now()}
    return form_page(
        request,
        partial(DispatchForm, initial=initial),
        lambda data: authorities.record_dispatch(case_id=case_id, by=request.user, **data),
        title="Record that the notice was sent",
        button="Record it",
        back=found,
        case=found.case,
    )
