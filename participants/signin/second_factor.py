"""Outside the demo, a session is worth nothing until it has passed a second factor."""

from collections.abc import Callable
from typing import Any, TypeVar

from allauth.mfa.models import Authenticator
from allauth.mfa.totp.views import ActivateTOTPView
from allauth.mfa.webauthn.views import AddWebAuthnView
from django.conf import settings
from django.contrib import auth
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.contrib.auth.views import redirect_to_login
from django.contrib.sessions.backends.base import SessionBase
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from participants.models import Person

View = TypeVar("View", bound=Callable[..., HttpResponse])

PASSED = "passed_second_factor"
ENROLMENT_PAGES = {
    "account_logout",
    "account_reauthenticate",
    "mfa_activate_totp",
    "mfa_add_webauthn",
    "mfa_index",
}


def is_complete(session: SessionBase | dict[str, Any]) -> bool:
    return bool(settings.DEMO or session.get(PASSED))


def factors_of(person: Person) -> QuerySet[Any]:
    found: QuerySet[Any] = Authenticator.objects.filter(user=person)
    return found.exclude(type=Authenticator.Type.RECOVERY_CODES)


def without_session(view: View) -> View:
    """Marks a public view that never asks who is signed in, so that no query finds that out."""
    view.uses_session = False  # type: ignore[attr-defined]
    return view


class SignInRequiredMiddleware(LoginRequiredMiddleware):
    """Django's, and then the same for the second factor."""

    def process_view(self, request: HttpRequest, view: Any, *arguments: Any) -> Any:
        if not getattr(view, "uses_session", True):
            return None
        return super().process_view(request, view, *arguments) or self._require_factor(request)

    def _require_factor(self, request: HttpRequest) -> HttpResponse | None:
        if not isinstance(request.user, Person) or is_complete(request.session):
            return None
        if factors_of(request.user).exists():
            # The factor was set up from another session. This one has shown only the password.
            auth.logout(request)
            return redirect_to_login(request.get_full_path())
        if request.resolver_match and request.resolver_match.url_name in ENROLMENT_PAGES:
            return None
        return redirect("mfa_index")


class Enrolling:
    """Whoever has just set up a factor has shown that they hold it."""

    request: HttpRequest

    def form_valid(self, form: Any) -> Any:
        response = super().form_valid(form)  # type: ignore[misc]
        self.request.session[PASSED] = True
        return response


class ActivateApp(Enrolling, ActivateTOTPView):  # type: ignore[misc]
    pass


class AddPasskey(Enrolling, AddWebAuthnView):  # type: ignore[misc]
    pass
