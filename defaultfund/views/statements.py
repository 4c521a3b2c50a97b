from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import render

from core.web.downloads import download
from core.web.pages import Request, staff_only
from defaultfund import documents
from defaultfund.queries import statements
from defaultfund.queries.stored import last_realised, realisations
from defaultfund.views.pages import case_for, case_page
from participants.models import Firm


@staff_only
def statement_list(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    last = last_realised(case)
    rows = list(statements.totals(last).items()) if last else []
    firms = Firm.with_simulated.in_bulk([member for member, _ in rows])
    return case_page(request, case, "statements.html", rows=rows, firms=firms)


def statement(request: Request, case_id: UUID, member_id: str) -> HttpResponse:
    found = _asked_for(request, case_id, member_id)
    context = {
        "case": found.case,
        "statement": found,
        "conduct": [documents.exhibit(table) for table in found.conduct],
        "realisations": realisations(found.case),
    }
    return render(request, "defaultfund/statement.html", context)


def statement_pdf(request: Request, case_id: UUID, member_id: str) -> HttpResponse:
    found = _asked_for(request, case_id, member_id)
    return download(documents.statement_pdf(found), found.case.marked("statement.pdf"))


def _asked_for(request: Request, case_id: UUID, member_id: str) -> statements.Statement:
    text = request.GET.get("realisation", "")
    number = int(text) if text.isdecimal() and len(text) < 9 else None
    return statements.statement(request.user, case_id, member_id, number=number)
