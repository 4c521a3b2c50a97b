from functools import partial
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from core.refusals import Refused
from core.web.forms import ReasonForm
from core.web.pages import Request, button_press, form_page, operators_only, staff_only
from records import approvals, queries
from records.briefings import briefing_for
from records.models import Approval
from records.pages import proposal_button


@staff_only
def approval_list(request: Request) -> HttpResponse:
    decided = queries.approvals(request.user).exclude(state=Approval.State.PENDING)
    context = {
        "pending": queries.pending(request.user),
        "rows": decided,
        "api_needs_approval": approvals.api_needs_approval(),
    }
    return render(request, "records/approvals.html", context)


@staff_only
def approval_page(request: Request, approval_id: UUID) -> HttpResponse:
    approval = get_object_or_404(queries.approvals(request.user), id=approval_id)
    proposal, briefing = approval.proposal, briefing_for(approval)
    context = {
        "approval": approval,
        "proposal": proposal,
        "briefing": briefing,
        "facts": [*proposal.facts, *proposal.sealed_facts, *briefing.facts],
        "exhibits": [*briefing.exhibits, *proposal.exhibits],
    }
    return render(request, "records/approval.html", context)


@operators_only
def approve(request: Request, approval_id: UUID) -> HttpResponse:
    approval = get_object_or_404(queries.approvals(request.user), id=approval_id)

    def act() -> str:
        if briefing_for(approval).doubts_digest not in ("", request.POST.get("checked")):
            raise Refused("Check what is pointed out below, and confirm that you have.")
        return approvals.approve(approval_id=approval.id, by=request.user).proposal.url

    return button_press(request, act, back=approval, done=f"Approved: {approval}.")


@operators_only
def reject(request: Request, approval_id: UUID) -> HttpResponse:
    approval = get_object_or_404(queries.approvals(request.user), id=approval_id)
    return form_page(
        request,
        ReasonForm,
        lambda data: approvals.reject(approval_id=approval.id, by=request.user, **data),
        title="Turn the proposal down",
        button="Turn it down",
        back=approval,
    )


@operators_only
def set_api_approval(request: Request, *, is_on: bool) -> HttpResponse:
    action = partial(approvals.SetApiApproval, is_on=is_on)
    return proposal_button(request, action, back=reverse("approvals"))
