from functools import partial
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from auctions.forms.hedging import AppointForm, ObjectionAnswerForm, SignForm
from auctions.operations import hedging as operations
from auctions.queries import hedging as queries
from auctions.queries import ratios, surveys
from core.web.forms import ReasonForm
from core.web.pages import Request, button_press, form_page, operators_only, staff_only
from participants.models import Group
from records.pages import proposal_form


def overview(request: Request) -> HttpResponse:
    viewer = request.user
    context = {
        "todo": queries.todo(viewer) + surveys.todo(viewer),
        "panels": queries.panels(viewer),
        "agreements": queries.agreements(viewer),
        "may_sign": queries.signable_groups(viewer).exists(),
        "results": ratios.latest_results(viewer),
        "rows": surveys.surveys(viewer),
    }
    return render(request, "auctions/hedging/overview.html", context)


def ratios_page(request: Request, auction_id: UUID) -> HttpResponse:
    auction = get_object_or_404(ratios.hedging_auctions(request.user), id=auction_id)
    context = {
        "auction": auction,
        "case": auction.case,
        "participants": ratios.participants(request.user, auction),
    }
    return render(request, "auctions/hedging/ratios.html", context)


@staff_only
def panel_page(request: Request, group_id: str) -> HttpResponse:
    group = get_object_or_404(Group, id=group_id)
    agreements = queries.agreements(request.user).filter(group=group)
    context = {
        "group": group,
        "size": queries.participants_in(group.id).count(),
        "in_default": queries.default_in_progress(),
        "rows": agreements.order_by(F("ended_at").desc(), "firm_id"),
    }
    return render(request, "auctions/hedging/panel.html", context)


def agreement_page(request: Request, agreement_id: UUID) -> HttpResponse:
    agreement = get_object_or_404(queries.agreements(request.user), id=agreement_id)
    manages = queries.managed_groups(request.user).filter(id=agreement.group_id).exists()
    context = {"agreement": agreement, "manages": manages, "duty": operations.DUTY}
    return render(request, "auctions/hedging/agreement.html", context)


def sign(request: Request) -> HttpResponse:
    groups = queries.signable_groups(request.user)
    if not groups:
        raise PermissionDenied(
            "There is nothing for you to sign. A Member's manager signs, once for each group in "
            "which the Member is licensed."
        )
    return form_page(
        request,
        partial(SignForm, groups=groups),
        lambda data: operations.sign(
            group_id=data["group_id"], products=data["products"], by=request.user
        ),
        title="Sign a hedging agreement",
        intro="It takes effect when the clearing house countersigns it.",
        button="Sign",
        done="Signed.",
    )


@operators_only
def countersign(request: Request, agreement_id: UUID) -> HttpResponse:
    agreement = get_object_or_404(queries.agreements(request.user), id=agreement_id)
    return button_press(
        request,
        lambda: operations.countersign(agreement_id=agreement.id, by=request.user),
        back=agreement,
        done="Countersigned. The Member has been told.",
    )


@operators_only
def appoint(request: Request, group_id: str) -> HttpResponse:
    group = get_object_or_404(Group, id=group_id)
    candidates = queries.candidates(group.id)
    return proposal_form(
        request,
        partial(AppointForm, candidates=candidates),
        lambda data: operations.Appoint(group_id=group.id, **data),
        template="auctions/hedging/appoint.html",
        title=f"Appoint to the hedging panel for {group}",
        button="Propose the appointments",
        group=group,
        size=queries.participants_in(group.id).count(),
        candidates=candidates,
        currencies=queries.currencies_of(candidates),
    )


def contest(request: Request, agreement_id: UUID) -> HttpResponse:
    agreement = get_object_or_404(queries.agreements(request.user), id=agreement_id)
    operations.require_manager(request.user, agreement.group_id)
    return form_page(
        request,
        ReasonForm,
        lambda data: operations.contest(agreement_id=agreement.id, by=request.user, **data),
        title="Contest the list of products",
        intro="Say which products your firm cannot clear, and what proves it. Its duty stands "
        "until the clearing house answers.",
        button="Send the objection",
        back=agreement,
    )


@operators_only
def answer_objection(request: Request, agreement_id: UUID) -> HttpResponse:
    agreement = get_object_or_404(queries.agreements(request.user), id=agreement_id)
    return form_page(
        request,
        partial(ObjectionAnswerForm, agreement=agreement),
        lambda data: operations.answer_objection(
            agreement_id=agreement.id, by=request.user, **data
        ),
        title="Answer the objection",
        intro=f"{agreement.firm} wrote: {agreement.objection}",
        button="Send the answer",
        back=agreement,
    )


def end(request: Request, agreement_id: UUID) -> HttpResponse:
    agreement = get_object_or_404(queries.agreements(request.user), id=agreement_id)
    operations.require_ender(request.user, agreement)
    if request.user.is_staff:
        return proposal_form(
            request,
            ReasonForm,
            lambda data: operations.EndAgreement(agreement_id=agreement.id, **data),
            title="End the agreement",
            intro="Duties in auctions that are already published stand.",
            button="Ask for approval" if agreement.since else "End it",
            back=agreement,
        )
    return form_page(
        request,
        ReasonForm,
        lambda data: operations.end(agreement_id=agreement.id, by=request.user, **data),
        title="End the agreement",
        intro="It ends at once. Duties in auctions that are already published stand.",
        button="End it",
        back=agreement,
    )
