"""When a request or a frame reached this machine, before any parsing or queue."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.http import HttpRequest
from django.utils import timezone

# The key under which `closeout serve` adds it to an ASGI scope or message.
ARRIVED_AT = "closeout.arrived_at"
# Set on a request that is being repeated after an outage. Its sender sees no answer to it.
IS_REPEATED = "closeout.is_repeated"


def arrival_of(scope_or_message: Mapping[str, Any]) -> datetime:
    """The stamped time or, under a server that does not stamp, the present time."""
    return scope_or_message.get(ARRIVED_AT) or timezone.now()


def arrived_at(request: HttpRequest) -> datetime:
    return arrival_of(getattr(request, "scope", {}))


def is_repeated(request: HttpRequest) -> bool:
    return IS_REPEATED in getattr(request, "scope", {})
