from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from core.web.pages import Request, operators_only, page_of
from porting import documents
from porting.operations.register import ChangeAccounts
from porting.operations.uploads import Accounts, Positions
from porting.queries import access
from records.pages import proposal_button
from records.uploads import upload_page


def accounts(request: Request) -> HttpResponse:
    search = request.GET.get("q", "").replace("\0", "").strip()
    found = access.register(request.user, search=search).defer("positions")
    context = {"page": page_of(request, found), "search": search}
    return render(request, "porting/register.html", context)


def accounts_file(request: Request, extension: str) -> HttpResponse:
    found = access.register(request.user).defer("positions")
    return documents.register_file(found, extension=extension)


def account(request: Request, account_id: UUID) -> HttpResponse:
    found = get_object_or_404(access.register(request.user), id=account_id)
    context = {"account": found, "page": page_of(request, found.position_list)}
    return render(request, "porting/registered_account.html", context)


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
