"""What the fund's pages share."""

from typing import Any, NamedTuple
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from auctions.models import Case
from auctions.queries import access
from core.web.pages import Request
from defaultfund.models import Contribution
from defaultfund.operations.ledger import BOOKS
from defaultfund.queries import books
from records.queries import pending


class Link(NamedTuple):
    """A page for a form to go back to."""

    label: str
    url: str

    def __str__(self) -> str:
        return self.label

    def get_absolute_url(self) -> str:
        return self.url


def case_for(request: Request, case_id: UUID) -> Case:
    return get_object_or_404(access.cases(request.user), id=case_id)


def contribution_for(request: Request, contribution_id: str) -> Contribution:
    return get_object_or_404(books.contributions(request.user), id=contribution_id)


def fund_tab(name: str = "fund") -> Link:
    return Link("The default fund", reverse(name))


def tab(case: Case, name: str = "fund_case") -> Link:
    return Link(f"{case}: the fund", reverse(name, args=[case.id]))


def case_page(request: Request, case: Case, template: str, **context: Any) -> HttpResponse:
    waiting = pending(request.user, about=case).filter(action__startswith="fund.")
    return render(request, f"defaultfund/{template}", {"case": case, "pending": waiting, **context})


def books_page(request: Request, template: str, **context: Any) -> HttpResponse:
    waiting = pending(request.user, about=BOOKS)
    return render(request, f"defaultfund/{template}", {"pending": waiting, **context})
