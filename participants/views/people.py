from functools import partial
from uuid import UUID

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from core.web.forms import ReasonForm
from core.web.pages import (
    HasPage,
    Request,
    button_press,
    form_page,
    operators_only,
    require_operator,
    staff_only,
)
from participants.forms.people import (
    ColleagueForm,
    FirmServiceAccountForm,
    HouseServiceAccountForm,
    InviteForm,
    RolesForm,
    StaffInviteForm,
    StaffRoleForm,
)
from participants.models import Firm, Invite
from participants.operations import invites, service_accounts, staff
from participants.operations import people as operations
from participants.queries import people as queries
from participants.queries.firms import firms
from records import audit
from records.pages import proposal_button, proposal_form
from records.queries import history, pending

LEVELS = (
    "A viewer reads. A bidder also bids, and so binds the firm. A manager also gives roles. "
    "Only a manager in all groups signs appointments. Where two roles apply, the higher counts."
)


def person_page(request: Request, person_id: UUID) -> HttpResponse:
    viewer = request.user
    person = get_object_or_404(queries.people(viewer), id=person_id)
    context = {
        "person": person,
        "may_set_roles": bool(queries.managed_groups(viewer)),
        "may_remove": person.firm and (viewer.is_operator or viewer.manages()),
        "history": history(viewer, person)[:20],
    }
    if person.is_service:
        context["tokens"] = queries.revocable_tokens(viewer).filter(person=person)
        context["may_make_tokens"] = queries.may_make_tokens_for(viewer, person)
    return render(request, "participants/person.html", context)


def invite(request: Request, firm_id: str) -> HttpResponse:
    firm = get_object_or_404(firms(request.user), id=firm_id)
    return (_invite_manager if request.user.is_staff else _invite_colleague)(request, firm)


def _invite_manager(request: Request, firm: Firm) -> HttpResponse:
    require_operator(request.user)
    coordinator = {"name": firm.coordinator, "email": firm.coordinator_email}
    return proposal_form(
        request,
        partial(InviteForm, initial=None if firm.people.exists() else coordinator),
        lambda data: staff.manager_invitation(firm=firm, **data),
        title=f"Invite a manager of {firm}",
        intro="Once a second operator approves, they get a link by e-mail and the firm's "
        "coordinator is told. They then invite their colleagues themselves.",
        button="Propose the invitation",
        back=firm,
    )


def _invite_colleague(request: Request, firm: Firm) -> HttpResponse:
    operations.require_manager(request.user, firm_id=firm.id, group_ids=[])
    return form_page(
        request,
        partial(ColleagueForm, groups=queries.managed_groups(request.user), held={}),
        lambda data: _sent(
            request, invites.invite_colleague(firm=firm, by=request.user, **data), firm
        ),
        title="Invite a colleague",
        intro=LEVELS,
        button="Send the invitation",
        back=firm,
    )


def _sent(request: Request, invite: Invite, firm: Firm) -> Firm:
    messages.success(request, f"The invitation is on its way to {invite.email}.")
    if settings.EMAIL_BACKEND.endswith("filebased.EmailBackend"):
        messages.info(request, "No mail server is set, so it goes to “mail” in the data folder.")
    return firm


def withdraw_invite(request: Request, invite_id: UUID) -> HttpResponse:
    invite = get_object_or_404(queries.invites(request.user), id=invite_id)
    back = invite.firm or reverse("staff")

    def act() -> HasPage | str:
        invites.withdraw_invite(invite_id=invite.id, by=request.user)
        return back

    return button_press(request, act, back=back, done="Withdrawn. The link no longer works.")


def roles(request: Request, person_id: UUID) -> HttpResponse:
    person = get_object_or_404(queries.people(request.user), id=person_id)
    operations.require_manager(request.user, firm_id=person.firm_id, group_ids=[])
    groups, held = queries.managed_groups(request.user), dict(operations.roles_of(person))
    return form_page(
        request,
        partial(RolesForm, groups=groups, held=held, is_service=person.is_service),
        lambda data: operations.set_roles(person_id=person.id, by=request.user, **data),
        title=f"Roles of {person}",
        intro=LEVELS,
        button="Save",
        done="Saved. The change holds at once, on open pages too.",
        back=person,
    )


def remove(request: Request, person_id: UUID) -> HttpResponse:
    person = get_object_or_404(queries.people(request.user), id=person_id)
    intro = "They lose their sign-in and tokens at once. Their bids and signatures stand."
    if request.user.is_staff:
        require_operator(request.user)
        return proposal_form(
            request,
            forms.Form,
            lambda _: staff.RemovePerson(person_id=person.id),
            title=f"Remove {person}",
            intro=f"This takes a second operator. {intro}",
            button="Ask for approval",
            back=person,
        )
    operations.require_manager(request.user, firm_id=person.firm_id, group_ids=[None])
    return form_page(
        request,
        forms.Form,
        lambda _: operations.remove_person(person_id=person.id, by=request.user),
        title=f"Remove {person}",
        intro=intro,
        button="Remove",
        done="Removed.",
        back=person,
    )


@operators_only
def reset_sign_in(request: Request, person_id: UUID) -> HttpResponse:
    person = get_object_or_404(queries.people(request.user), id=person_id)
    return proposal_form(
        request,
        ReasonForm,
        lambda data: staff.ResetSignIn(person_id=person.id, **data),
        title=f"Reset the sign-in of {person}",
        intro="For someone who has lost both their second factor and their recovery codes. "
        "Say how you made sure that it is really they who ask.",
        button="Propose the reset",
        back=person,
    )


@staff_only
def staff_list(request: Request) -> HttpResponse:
    context = {
        "people": queries.people(request.user).filter(firm=None),
        "invites": queries.invites(request.user).filter(firm=None),
        "may_invite": request.user.is_operator,
        "pending": pending(request.user, about=audit.HOUSE),
        "history": history(request.user, audit.HOUSE)[:20],
    }
    return render(request, "participants/staff.html", context)


@operators_only
def invite_staff(request: Request) -> HttpResponse:
    return form_page(
        request,
        StaffInviteForm,
        lambda data: staff.invite_staff(by=request.user, **data),
        title="Invite a member of staff",
        intro="The invitation goes out once a second operator approves it.",
        button="Propose the invitation",
    )


@operators_only
def staff_role(request: Request, person_id: UUID) -> HttpResponse:
    person = get_object_or_404(queries.people(request.user), id=person_id)
    return proposal_form(
        request,
        partial(StaffRoleForm, initial={"role": person.staff_role}),
        lambda data: staff.ChangeStaff(person_id=person.id, **data),
        title=f"Role of {person}",
        button="Propose the change",
        back=person,
    )


def add_service_account(request: Request) -> HttpResponse:
    viewer = request.user
    operations.require_manager(viewer, firm_id=viewer.firm_id, group_ids=[None])
    groups = queries.managed_groups(viewer)
    return form_page(
        request,
        partial(FirmServiceAccountForm, groups=groups, held={}, is_service=True),
        lambda data: service_accounts.add_for_firm(by=viewer, **data),
        title="Add a service account",
        intro="It is for one of your firm's programs, and stays when people leave. As a viewer it "
        "reads. As a bidder it also bids, and so binds the firm.",
        button="Add it",
        done="The service account has been added. Now make a token for it.",
        back=viewer.firm,
    )


@operators_only
def add_house_service(request: Request) -> HttpResponse:
    return proposal_form(
        request,
        HouseServiceAccountForm,
        lambda data: service_accounts.AddForHouse(
            account_name=data["name"], role=data["role"], owner_id=request.user.id
        ),
        title="Add a service account",
        intro="It is for one of the clearing house's programs. You will own it: you alone make its "
        "tokens, you cannot approve what it proposes, and it closes when you stop being an "
        "operator.",
        button="Ask for approval",
    )


@operators_only
def invite_coordinators(request: Request) -> HttpResponse:
    return proposal_button(request, staff.InviteCoordinators, back=reverse("firms"))
