"""Outside the demo, a session is worth nothing until it has passed a second factor."""

from typing import Any

from allauth.mfa.models import Authenticator
from allauth.mfa.totp.views import ActivateTOTPView
from allauth.mfa.webauthn.views import AddWebAuthnView
from django.conf import settings
from django.contrib import auth
from django.contrib.auth.views import redirect_to_login
from django.contrib.sessions.backends.base import SessionBase
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from participants.models import Person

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


class SecondFactorMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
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
