"""Liquidated client accounts: their figures for staff, and each client's statement."""

from functools import partial
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from core.web.pages import Request, operators_only, staff_only
from defaultfund import client_documents
from defaultfund.forms.clients import AccountFiguresForm
from defaultfund.operations.account_figures import FiguresFile, SetAccountFigures
from defaultfund.queries import client_statements
from defaultfund.queries.case_file import case_file
from defaultfund.views.pages import case_for, case_page, tab
from porting.queries import liquidation
from records.pages import proposal_form
from records.uploads import upload_page
from rulebook.case import ZERO


@staff_only
def accounts(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    file = case_file(case)
    rows = client_statements.account_rows(case, file)
    return case_page(
        request,
        case,
        "client_accounts.html",
        rows=rows,
        lacking=sum(not row.figures for row in rows),
        returned=sum((row.returned or ZERO for row in rows), ZERO),
        shortfall=sum((row.shortfall or ZERO for row in rows), ZERO),
        is_unissued=bool(client_statements.unissued(case, file)),
        is_porting=hasattr(case, "porting") and case.porting.is_open,
    )


@operators_only
def upload(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return upload_page(request, FiguresFile(case), back=tab(case, "account_figures"), case=case)


@operators_only
def correct(request: Request, case_id: UUID, account_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    code = get_object_or_404(liquidation.unported(case), id=account_id).code
    figures = {account.id: account.groups for account in liquidation.rulebook_accounts(case)}
    groups = [row.group for row in case.groups.select_related("group")]
    return proposal_form(
        request,
        partial(AccountFiguresForm, groups=groups, figures=figures.get(code, {})),
        lambda data: SetAccountFigures(
            case_id=case.id, accounts={code: data["figures"]}, reason=data["reason"]
        ),
        template="defaultfund/account_figures_form.html",
        done="The figures are saved.",
        title=f"The figures of account {code}",
        intro="A loss is before auction prices, and negative for a gain. The share is its "
        "part of the group's auction payments. Leave a group empty if it had no positions there.",
        button="Save" if case.is_drill else "Propose the figures",
        back=tab(case, "account_figures"),
        case=case,
    )


def statement_list(request: Request) -> HttpResponse:
    found = client_statements.in_force(request.user)
    return render(request, "defaultfund/client_statements.html", {"statements": found})


def statement(request: Request, statement_id: UUID) -> HttpResponse:
    found = get_object_or_404(client_statements.statements(request.user), id=statement_id)
    context = {
        "statement": found,
        "case": found.account.case,
        "headline": client_documents.headline(found),
        "facts": client_documents.facts(found),
        "workings": client_documents.workings(found),
        "total": client_documents.total_row(found),
        "explanations": client_documents.explanations(found),
    }
    return render(request, "defaultfund/client_statement.html", context)


def statement_pdf(request: Request, statement_id: UUID) -> HttpResponse:
    found = get_object_or_404(client_statements.statements(request.user), id=statement_id)
    return client_documents.statement_pdf(found)
