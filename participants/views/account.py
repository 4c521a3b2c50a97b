"""One's own account: joining by invitation, and API tokens."""

from functools import partial
from typing import Any
from uuid import UUID

from allauth.account.forms import LoginForm
from django.contrib import auth
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme

from core.refusals import Refused
from core.web.pages import Request, button_press, form_page
from participants.forms.people import JoinForm, NumberFormatForm, TokenForm
from participants.models import Person
from participants.number_formats import browsers_format, number_format_of
from participants.operations import tokens
from participants.operations.invites import accept_invite
from participants.operations.people import set_number_format
from participants.queries.people import open_invite, people, revocable_tokens
from participants.signin.second_factor import factors_of
from sheets.amounts import example_of


@login_not_required
def join(request: HttpRequest, secret: str) -> HttpResponse:
    def act(data: dict[str, Any]) -> str:
        person = accept_invite(secret=secret, password=data["password"])
        auth.logout(request)
        login = LoginForm({"login": person.email, "password": data["password"]}, request=request)
        return str(login.login(request).url) if login.is_valid() else reverse("account_login")

    if (invite := open_invite(secret).first()) is None:
        return render(request, "participants/invite_gone.html", status=404)
    return form_page(
        request,
        JoinForm,
        act,
        title=f"Welcome, {invite.name}",
        intro=f"{invite.invited_by} invites you to act for {invite.firm or 'the clearing house'}. "
        f"Choose a password. You will sign in as {invite.email}.",
        button="Join",
    )


def account_page(request: Request) -> HttpResponse:
    context: dict[str, Any] = {
        "tokens": request.user.tokens.all(),
        "has_factor": factors_of(request.user).exists(),
    }
    context["number_format"] = example_of(number_format_of(request))
    return render(request, "participants/account.html", context)


def number_format(request: Request) -> HttpResponse:
    def act(data: dict[str, str]) -> str:
        set_number_format(request.user, **data)
        back = request.GET.get("next", "")
        is_ours = back.startswith("/") and url_has_allowed_host_and_scheme(back, None)
        return back if is_ours else reverse("account")

    initial = {"number_format": request.user.number_format}
    return form_page(
        request,
        partial(NumberFormatForm, browsers=browsers_format(request), initial=initial),
        act,
        done="Your number format is saved.",
        title="Your number format",
        intro="It decides how a bid's ticket reads an amount that could mean two things, such as "
        "900,000 or 1.250m. Pages always show amounts as 1,250,000.50.",
        button="Save",
    )


def make_token(request: Request) -> HttpResponse:
    return _token_page(request, request.user, back=reverse("account"))


def make_service_token(request: Request, person_id: UUID) -> HttpResponse:
    account = get_object_or_404(people(request.user), id=person_id, is_service=True)
    tokens.require_token_maker(request.user, account)
    return _token_page(request, account, back=account.get_absolute_url())


def _token_page(request: Request, account: Person, *, back: str) -> HttpResponse:
    """Not a `form_page`, whose redirect would need the token to be stored on the way."""
    form = TokenForm(request.POST if request.method == "POST" else None, account=account)
    if form.is_valid():
        try:
            secret = tokens.make_token(account, by=request.user, **form.cleaned_data)
        except Refused as refusal:
            form.add_error(refusal.field, refusal.message)
        else:
            return render(request, "participants/token.html", {"secret": secret, "back": back})
    context = {
        "form": form,
        "title": "Make an API token",
        "intro": f"A program that holds it acts as {account}, with no second factor.",
        "button": "Make the token",
    }
    return render(request, "core/form.html", context)


def revoke_token(request: Request, token_id: UUID) -> HttpResponse:
    token = get_object_or_404(revocable_tokens(request.user), id=token_id)
    back = token.person.get_absolute_url() if token.person.is_service else reverse("account")

    def act() -> str:
        tokens.revoke_token(token_id=token.id, by=request.user)
        return back

    return button_press(request, act, back=back, done=f"Revoked: {token}.")
