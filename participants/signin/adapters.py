from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.authentication import get_authentication_records
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest

from core.db.waiting import release_connection
from participants.models import Person
from participants.signin import secrets
from participants.signin.second_factor import PASSED, factors_of
from records import audit, outbox
from records.models import Mail


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def post_login(self, request: HttpRequest, user: Person, **options: Any) -> Any:
        methods = [record["method"] for record in get_authentication_records(request, user)]
        request.session[PASSED] = "mfa" in methods
        with transaction.atomic():
            audit.record(user, "person.signed_in", by=user, methods=methods)
        return super().post_login(request, user, **options)

    @transaction.atomic
    def set_password(self, user: Person, password: str) -> None:
        user.set_password(password)
        user.save(update_fields=["password"])
        audit.record(user, "person.password_set", by=user)

    def get_reset_password_from_key_url(self, key: str) -> str:
        """At the public address, whichever host the request named."""
        url: str = super().get_reset_password_from_key_url(key)
        return f"{settings.PUBLIC_URL}{urlsplit(url).path}"

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        message = self.render_mail(template_prefix, email, context)
        outbox.queue([Mail(to=email, subject=message.subject, body=message.body)])


class ProviderAdapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def get_requests_session(self) -> Any:
        release_connection()  # The provider may be slow to answer.
        return super().get_requests_session()

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        # A link to another identity would be a way in that no reset or removal takes away.
        if sociallogin.state.get("process") == "connect":
            raise PermissionDenied("Single sign-on goes by your e-mail address alone.")


class FactorAdapter(DefaultMFAAdapter):  # type: ignore[misc]
    error_messages = DefaultMFAAdapter.error_messages | {
        "cannot_delete_authenticator": "This is your only second factor. Add another one first."
    }

    def encrypt(self, text: str) -> str:
        return secrets.encrypt(text)

    def decrypt(self, encrypted_text: str) -> str:
        return secrets.decrypt(encrypted_text)

    def can_delete_authenticator(self, authenticator: Any) -> bool:
        return settings.DEMO or factors_of(authenticator.user).exclude(id=authenticator.id).exists()
