from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from core.web.pages import Request, operators_only
from porting import documents
from porting.operations.register import ChangeAccounts
from porting.operations.uploads import Accounts, Positions
from porting.queries import access
from records.pages import proposal_button
from records.uploads import upload_page


def accounts(request: Request) -> HttpResponse:
    found = access.register(request.user).defer("positions")
    return render(request, "porting/register.html", {"accounts": found})


def accounts_file(request: Request, extension: str) -> HttpResponse:
    found = access.register(request.user).defer("positions")
    return documents.register_file(found, extension=extension)


def account(request: Request, account_id: UUID) -> HttpResponse:
    found = get_object_or_404(access.register(request.user), id=account_id)
    return render(request, "porting/registered_account.html", {"account": found})


@operators_only
def remove(request: Request, account_id: UUID) -> HttpResponse:
    found = get_object_or_404(access.register(request.user), id=account_id)
    return proposal_button(
        request,
        lambda: ChangeAccounts.removal(found),
        back=reverse("client_accounts"),
        done=f"{found} is off the register.",
    )


@operators_only
def upload_accounts(request: Request) -> HttpResponse:
    return upload_page(request, Accounts(), back=reverse("client_accounts"))


@operators_only
def upload_positions(request: Request) -> HttpResponse:
    return upload_page(request, Positions(), back=reverse("client_accounts"))
