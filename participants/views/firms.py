from functools import partial
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from core.web.pages import Request, form_page, operators_only, staff_only
from participants.forms.firms import ContactsForm, FirmForm, NewFirmForm
from participants.operations import firms as operations
from participants.queries import firms as queries
from participants.queries.people import invites, managed_groups, people
from records.pages import proposal_form
from records.queries import history, pending

RECENT_ROWS = 20


@staff_only
def firm_list(request: Request) -> HttpResponse:
    found = queries.firms(request.user)
    if "unreachable" in request.GET:
        found = found.filter(id__in=queries.unreachable_firms())
    return render(request, "participants/firms.html", {"rows": found})


def firm_page(request: Request, firm_id: str) -> HttpResponse:
    viewer = request.user
    firm = get_object_or_404(queries.firms(viewer), id=firm_id)
    context = {
        "firm": firm,
        "people": people(viewer).filter(firm=firm),
        "invites": invites(viewer).filter(firm=firm),
        "may_invite": viewer.is_operator or bool(managed_groups(viewer)),
        "may_add_service": viewer.manages(),
        "may_edit_contacts": viewer.is_operator or viewer.manages(),
        "activity": queries.activity(viewer).filter(firm=firm),
        "pending": pending(viewer, about=firm),
        "history": history(viewer, firm)[:RECENT_ROWS],
    }
    return render(request, "participants/firm.html", context)


@operators_only
def add(request: Request) -> HttpResponse:
    return form_page(
        request,
        NewFirmForm,
        lambda data: operations.add_firm(by=request.user, **data),
        title="Add a firm",
        intro="A client or a bidding agent is also added when its appointment is accepted.",
        button="Add the firm",
        done="The firm has been added.",
    )


@operators_only
def edit(request: Request, firm_id: str) -> HttpResponse:
    firm = get_object_or_404(queries.firms(request.user), id=firm_id)
    return proposal_form(
        request,
        partial(FirmForm, initial=operations.details_of(firm)),
        partial(operations.ChangeFirms.of_one, firm.id),
        title=f"Edit {firm}",
        intro="A new address is saved at once. Any other change waits for a second operator.",
        button="Save",
        done="Saved.",
        back=firm,
    )


def contacts(request: Request, firm_id: str) -> HttpResponse:
    firm = get_object_or_404(queries.firms(request.user), id=firm_id)
    if not (request.user.is_operator or request.user.manages()):
        raise PermissionDenied("This is for an operator, or the firm's managers in all groups.")
    form = partial(ContactsForm, initial=operations.details_of(firm))
    intro = "In a default, the clearing house calls the coordinator, and then the deputy."
    page: dict[str, Any] = {
        "title": "Contacts and Bonds Trading Sheet",
        "button": "Save",
        "done": "Saved.",
        "back": firm,
    }
    if request.user.is_staff:
        intro += " The coordinator's e-mail and the Bonds Trading Sheet wait for a second operator."
        action = partial(operations.ChangeFirms.of_one, firm.id)
        return proposal_form(request, form, action, intro=intro, **page)
    return form_page(
        request,
        form,
        lambda data: operations.edit_contacts(firm_id=firm.id, by=request.user, **data),
        intro=intro,
        **page,
    )


@staff_only
def group_list(request: Request) -> HttpResponse:
    return render(request, "participants/groups.html", {"rows": queries.groups()})


@staff_only
def activity_list(request: Request) -> HttpResponse:
    rows = queries.activity(request.user)
    return render(request, "participants/activity.html", {"rows": rows})
