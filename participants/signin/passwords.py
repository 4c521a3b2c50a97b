"""Keeps a rush of sign-ins from being refused, and from starving everything else."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any

from allauth.core.internal import ratelimit
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.http import HttpRequest, HttpResponse

from core.db.waiting import release_connection, waiting_for

# allauth counts an attempt as failed until it has succeeded, so few may be under way at once.
_attempts = threading.BoundedSemaphore(2)

# allauth takes a wait of one second for its own lock as a breach of the limit, and has no setting.
ratelimit.CACHE_LOCK_WAIT_TIMEOUT = 2 * ratelimit.CACHE_LOCK_TIMEOUT


class Hasher(PBKDF2PasswordHasher):
    def encode(self, *args: Any, **options: Any) -> str:
        release_connection()
        return super().encode(*args, **options)


def queued(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Makes attempts to sign in take turns."""

    @wraps(view)
    def wrapper(request: HttpRequest) -> HttpResponse:
        if request.method != "POST":
            return view(request)
        with waiting_for(_attempts):
            return view(request)

    return wrapper
