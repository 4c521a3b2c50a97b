from functools import partial
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from core.render.formatting import money
from core.web.pages import HasPage, Request, form_page, operators_only
from defaultfund.forms.books import DeclineForm, ReleaseForm
from defaultfund.operations.releases import (
    Release,
    decline_release,
    request_release,
    require_requester,
)
from defaultfund.queries import books, releases
from defaultfund.views.pages import books_page, contribution_for, fund_tab
from records.pages import proposal_form


def request_list(request: Request) -> HttpResponse:
    rows = releases.requests(request.user)
    return books_page(request, "releases.html", rows=rows)


def ask(request: Request, contribution_id: str) -> HttpResponse:
    contribution = get_object_or_404(books.provided(request.user), id=contribution_id)
    require_requester(request.user, contribution)
    free = releases.releasable(contribution)

    def send(data: dict[str, Any]) -> HasPage:
        request_release(contribution=contribution, by=request.user, **data)
        return fund_tab("fund_releases")

    return form_page(
        request,
        partial(ReleaseForm, initial={"amount": free.amount or None}),
        send,
        title=f"Ask for a release from {contribution}",
        intro=f"Up to {money(free.amount)} can be released. {free.reason}",
        button="Send the request",
        done="The clearing house has your request.",
        back=contribution,
    )


@operators_only
def release(request: Request, contribution_id: str) -> HttpResponse:
    contribution = contribution_for(request, contribution_id)
    free, asked = releases.releasable(contribution), releases.waiting(contribution)
    return proposal_form(
        request,
        partial(ReleaseForm, initial={"amount": asked.amount if asked else free.amount or None}),
        lambda data: Release(contribution_id=contribution.id, **data),
        title=f"Release money from {contribution}",
        intro=f"Up to {money(free.amount)} can be released. {free.reason}",
        button="Propose the release",
        back=contribution,
    )


@operators_only
def decline(request: Request, request_id: UUID) -> HttpResponse:
    asked = get_object_or_404(releases.requests(request.user), id=request_id)
    back = fund_tab("fund_releases")

    def send(data: dict[str, Any]) -> HasPage:
        decline_release(request_id=asked.id, by=request.user, **data)
        return back

    return form_page(
        request,
        DeclineForm,
        send,
        title=f"Decline to release {money(asked.amount)} from {asked.contribution}",
        button="Decline the request",
        done="The Member has been told.",
        back=back,
    )
