"""An account in a default, as its clients, its replacement and staff each see it."""

from functools import partial
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from core.render.formatting import instant
from core.web.arrival import arrived_at
from core.web.forms import ReasonForm
from core.web.pages import Request, form_page, require_operator
from participants.operations.notices import mark_notice_read, mark_read
from participants.queries.notices import unread
from porting import documents
from porting.forms import AcceptanceForm, DeclineForm, ElectionForm, PaperElectionForm
from porting.models import CaseAccount, Stage
from porting.operations import answering, electing
from porting.operations.transfers import ConfirmTransfers, ReverseTransfer
from porting.queries import access, todo
from porting.queries.replacements import present_obstacle
from porting.wording import ACCEPTANCE, counted
from records import queries as records
from records.pages import proposal_button, proposal_form

# Django takes at most 1,000 fields in a form.
SIGNED_AT_ONCE = 500


def index(request: Request) -> HttpResponse:
    viewer = request.user
    periods = list(access.periods(viewer))
    context: dict[str, Any] = {"periods": periods, "todo": todo.todo(viewer)}
    if not viewer.is_staff:
        mark_read(viewer, *(period.chain for period in periods))
        found = access.with_people(access.accounts(viewer).defer("positions"))
        # Not by margin, which would hint at the size of an omnibus account.
        ordered = found.order_by("-case__opened_at", "code")
        context["views"] = [access.AccountView(each, viewer) for each in ordered]
    return render(request, "porting/index.html", context)


def account_page(request: Request, account_id: UUID) -> HttpResponse:
    view, viewer = _view(request, account_id), request.user
    account = view.account
    period = getattr(account.case, "porting", None)
    for notice in unread(viewer).filter(url=account.get_absolute_url()):
        mark_notice_read(viewer, notice_id=notice.id)
    context = {
        "view": view,
        "account": account,
        "case": account.case,
        "period": period,
        "is_manager": viewer.manages(),
        "may_sign": todo.to_sign(viewer).filter(id=account.id).exists(),
        "obstacle": "" if account.is_lost else present_obstacle(account),
    }
    if period and viewer.is_staff:
        context["history"] = records.history(viewer, period).filter(data__account=str(account.id))
        url = account.get_absolute_url()
        context["pending"] = records.pending(viewer, about=period).filter(shown__url=url)
    return render(request, "porting/account.html", context)


def positions_file(request: Request, account_id: UUID, extension: str) -> HttpResponse:
    return documents.positions_file(_view(request, account_id), extension=extension)


def elect(request: Request, account_id: UUID) -> HttpResponse:
    view = _view(request, account_id)
    account = view.account
    electing.require_client(view)

    def act(data: dict[str, Any]) -> CaseAccount:
        election = electing.elect(
            account_id=account.id,
            replacement_id=data["replacement"] or None,
            received_at=arrived_at(request),
            by=request.user,
        )
        when = instant(election.received_at)
        messages.success(request, f"Your election was received on {when}: {election}.")
        return account

    return form_page(
        request,
        partial(ElectionForm, account=account),
        act,
        template="porting/elect.html",
        title=f"Elect for {account.code}",
        button="Send the election",
        back=account,
        account=account,
        case=account.case,
        period=account.case.porting,
    )


def accept(request: Request, case_id: UUID) -> HttpResponse:
    viewer = request.user
    period = get_object_or_404(access.periods(viewer), case=case_id)
    answering.signing_firm(viewer)
    waiting = access.with_people(todo.to_sign(viewer).filter(case=case_id).defer("positions"))
    if code := request.GET.get("account", "").replace("\0", ""):
        waiting = waiting.filter(code=code)
    page = Paginator(waiting, SIGNED_AT_ONCE).get_page(request.GET.get("page"))

    def act(data: dict[str, Any]) -> CaseAccount | str:
        signed = answering.sign(
            case_id=case_id,
            request_ids=data["requests"],
            received_at=arrived_at(request),
            by=viewer,
        )
        text = f"You have signed for {counted(len(signed))}."
        if any(account.stage == Stage.ACCEPTING for account in signed):
            text += " Another manager of your firm must sign too."
        messages.success(request, text)
        return signed[0] if len(signed) == 1 else reverse("porting")

    return form_page(
        request,
        AcceptanceForm,
        act,
        template="porting/accept.html",
        case=period.case,
        period=period,
        page=page,
        wording=ACCEPTANCE,
    )


def decline(request: Request, account_id: UUID) -> HttpResponse:
    view = _view(request, account_id)
    answering.require_replacement(view)

    def act(data: dict[str, Any]) -> str:
        answering.decline(
            account_id=account_id, received_at=arrived_at(request), by=request.user, **data
        )
        return reverse("porting")

    return form_page(
        request,
        DeclineForm,
        act,
        done=f"Your firm has declined {view.account.code}.",
        title=f"Decline {view.account.code}",
        intro="The clients are told, and can name another member. You no longer see the account.",
        button="Decline",
        back=view.account,
        case=view.account.case,
    )


def enter_election(request: Request, account_id: UUID) -> HttpResponse:
    account = _for_operator(request, account_id)
    firm_ids = {str(client.id): client.firm_id for client in account.clients.all()}
    return proposal_form(
        request,
        partial(PaperElectionForm, account=account),
        lambda data: electing.EnterElection(
            account_id=account.id,
            client_id=firm_ids[data["client"]],
            replacement_id=data["replacement"] or None,
            received_at=data["received_at"],
            reference=data["reference"],
        ),
        title=f"Enter an election for {account.code}",
        intro="For one that came on paper. A second operator checks it against the paper.",
        button="Propose the entry",
        back=account,
        case=account.case,
    )


def confirm(request: Request, account_id: UUID) -> HttpResponse:
    account = _for_operator(request, account_id)
    return proposal_button(
        request, lambda: ConfirmTransfers.of(account.case, [account]), back=account
    )


def reverse_transfer(request: Request, account_id: UUID) -> HttpResponse:
    account = _for_operator(request, account_id)
    return proposal_form(
        request,
        ReasonForm,
        lambda data: ReverseTransfer(account_id=account.id, **data),
        title=f"Reverse the transfer of {account.code}",
        intro="For a transfer that was confirmed in error. The account returns to the defaulter.",
        button="Propose the reversal",
        back=account,
        case=account.case,
    )


def _view(request: Request, account_id: UUID) -> access.AccountView:
    found = access.with_people(access.accounts(request.user))
    return access.AccountView(get_object_or_404(found, id=account_id), request.user)


def _for_operator(request: Request, account_id: UUID) -> CaseAccount:
    require_operator(request.user)
    return _view(request, account_id).account
