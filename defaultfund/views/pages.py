"""What the fund's pages share."""

from typing import Any, NamedTuple
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from auctions.models import Case
from auctions.queries import access
from doors.pages import Request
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


def tab(case: Case, name: str = "fund_case") -> Link:
    return Link(f"{case}: the fund", reverse(name, args=[case.id]))


def case_page(request: Request, case: Case, template: str, **context: Any) -> HttpResponse:
    waiting = pending(request.user, about=case).filter(action__startswith="fund.")
    return render(request, f"defaultfund/{template}", {"case": case, "pending": waiting, **context})
