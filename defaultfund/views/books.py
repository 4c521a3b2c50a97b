"""The books, to read: all of them for staff, and its own for a firm."""

from datetime import date
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from core import house
from core.render.formatting import today
from core.web.downloads import table_download
from core.web.pages import Request
from defaultfund.forms.books import AsOfForm
from defaultfund.operations.releases import may_request
from defaultfund.queries import assessments, books, exports, penalties, periods, replenishment
from defaultfund.queries.agents import awaiting_transfer
from defaultfund.queries.debts import debts
from defaultfund.queries.releases import releasable
from defaultfund.queries.statements import cases_with_statements
from defaultfund.queries.todo import owed_by
from defaultfund.views.pages import books_page
from rulebook.parameters import in_words


def balances(request: Request) -> HttpResponse:
    viewer, (on, dated) = request.user, as_of(request)
    found = books.balances(books.contributions(viewer), on=on)
    return books_page(
        request,
        "balances.html",
        rows=found,
        totals=books.totals(found),
        own=books.own_resources(on=on) if viewer.is_staff else None,
        todo=[] if viewer.is_staff else list(owed_by(viewer)),
        **dated,
    )


def requirements(request: Request) -> HttpResponse:
    on, dated = as_of(request)
    found = books.requirements_seen(request.user, on=on)
    return books_page(request, "requirements.html", rows=found, **dated)


def ledger(request: Request) -> HttpResponse:
    on, dated = as_of(request)
    rows = books.history(request.user, until=on)
    return books_page(request, "ledger.html", rows=rows, **books.LABELS, **dated)


def contribution(request: Request, contribution_id: str) -> HttpResponse:
    viewer, (on, dated) = request.user, as_of(request)
    wanted = books.contributions(viewer).filter(id=contribution_id)
    found = get_object_or_404(wanted)
    provides = books.provided(viewer).contains(found)
    return books_page(
        request,
        "contribution.html",
        contribution=found,
        balance=books.balances(wanted, on=on)[0],
        releasable=releasable(found) if provides else None,
        awaits_transfer=found in awaiting_transfer(),
        may_request=may_request(viewer, found),
        requirement_sets=books.requirement_history(found),
        rows=books.history(viewer, until=on, contribution_id=found.id),
        **books.LABELS,
        **dated,
    )


def export(request: Request, table: str, extension: str) -> HttpResponse:
    on, dated = as_of(request)
    if table not in exports.TABLES or dated["as_of"].errors:
        raise Http404
    columns, rows = exports.TABLES[table](request.user, on)
    return table_download(columns, rows, name=f"{table}-{on}", extension=extension)


def claims(request: Request) -> HttpResponse:
    """Staff follow these case by case, so they get only what is still owed."""
    viewer = request.user
    demands = assessments.demands(viewer, show="outstanding" if viewer.is_staff else "all")
    owed, calls = penalties.penalties(viewer), replenishment.calls(viewer)
    if viewer.is_staff:
        owed, calls = owed.filter(paid_on=None), [call for call in calls if call.outstanding]
    return books_page(
        request,
        "claims.html",
        rows=demands,
        penalties=owed,
        calls=calls,
        debts=debts(viewer),
        todo=[] if viewer.is_staff else list(owed_by(viewer)),
    )


def capped_periods(request: Request) -> HttpResponse:
    found = periods.periods_seen(request.user)
    return books_page(
        request,
        "periods.html",
        periods=found,
        today=today(),
        rules=in_words(house.rules_on(today())),
    )


def statements(request: Request) -> HttpResponse:
    rows = cases_with_statements(request.user)
    return books_page(request, "statement_cases.html", rows=rows)


def as_of(request: Request) -> tuple[date, dict[str, Any]]:
    """The day asked for, and what `parts/as_of.html` needs. A bad one is shown as such."""
    form = AsOfForm(request.GET)
    on = (form.cleaned_data["on"] if form.is_valid() else None) or today()
    return on, {"on": on, "as_of": form}
