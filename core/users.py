"""The type of `AUTH_USER_MODEL`, for the packages below the app that defines it."""

from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    # The mypy plugin of django-stubs replaces this alias with the project's user model.
    from django.contrib.auth.models import _User

    User: TypeAlias = _User
else:
    User = Any
