"""allauth's authentication backend, with the query that every request makes compiled only once."""

from typing import Any
from uuid import UUID

from allauth.account.auth_backends import AuthenticationBackend
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest

from core.db.precompiled import Precompiled
from participants.models import Person


class Backend(AuthenticationBackend):  # type: ignore[misc]
    def authenticate(self, request: HttpRequest | None, **credentials: Any) -> Any:
        if (person := super().authenticate(request, **credentials)) is None:
            raise PermissionDenied  # Django would have the next backend hash the password again.
        return person

    def get_user(self, user_id: UUID) -> Person | None:
        return next(filter(self.user_can_authenticate, _with_id(user_id)), None)


@Precompiled
def _with_id(person_id: UUID) -> QuerySet[Person]:
    return Person.objects.filter(id=person_id).order_by()
