"""One's own account: joining by invitation, and API tokens."""

from typing import Any
from uuid import UUID

from allauth.account.forms import LoginForm
from django.contrib import auth
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from core.refusals import Refused
from core.web.pages import Request, button_press, form_page
from participants.forms.people import JoinForm, TokenForm
from participants.operations import tokens
from participants.operations.invites import accept_invite
from participants.queries.people import open_invite
from participants.signin.second_factor import factors_of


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
    context = {"tokens": request.user.tokens.all(), "has_factor": factors_of(request.user).exists()}
    return render(request, "participants/account.html", context)


def make_token(request: Request) -> HttpResponse:
    """Not a `form_page`, whose redirect would need the token to be stored on the way."""
    form = TokenForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            secret = tokens.make_token(request.user, **form.cleaned_data)
        except Refused as refusal:
            form.add_error(None, refusal.message)
        else:
            return render(request, "participants/token.html", {"secret": secret})
    context = {
        "form": form,
        "title": "Make an API token",
        "intro": "A program that holds it can do all that you can, with no second factor.",
        "button": "Make the token",
    }
    return render(request, "core/form.html", context)


def revoke_token(request: Request, token_id: UUID) -> HttpResponse:
    token = get_object_or_404(request.user.tokens, id=token_id)

    def act() -> str:
        tokens.revoke_token(request.user, token_id=token.id)
        return reverse("account")

    return button_press(request, act, back=reverse("account"), done=f"Revoked: {token}.")
