"""Keeps a bidder from undoing a held bid after expiry, by giving up the right to have made it."""

import time
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from rest_framework.permissions import SAFE_METHODS

from auctions.models import Auction, State
from auctions.queries.servers import awaits_servers
from core.db.waiting import release_connection

# The views that can end a session, a token, a role or an appointment are all in these packages.
# So are those that can make a bid need a release.
PACKAGES = ("participants.", "allauth.", "auctions.views.release_rule", "auctions.api.release_rule")
SIGN_IN = ("account_login", "mfa_authenticate", "openid_connect_login")
LONGEST_WAIT_SECONDS = 5
PAUSE_SECONDS = 0.1
MESSAGE = "Nothing was changed, because bids are still being stored. Try again in a minute."


class HoldRightsWhileClosing(MiddlewareMixin):
    """A bid's rights are checked when it is stored, so they stay fixed while the close waits."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., object], *_: object
    ) -> HttpResponse | None:
        is_signing_in = request.resolver_match and request.resolver_match.url_name in SIGN_IN
        if (
            request.method in SAFE_METHODS
            or is_signing_in
            or not view.__module__.startswith(PACKAGES)
        ):
            return None
        expired = Auction.objects.filter(state=State.OPEN, expires_at__lt=timezone.now())
        deadline = time.monotonic() + LONGEST_WAIT_SECONDS
        while any(awaits_servers(auction) for auction in expired.all()):
            if time.monotonic() > deadline:
                return _refusal(request)
            release_connection()
            time.sleep(PAUSE_SECONDS)
        return None


def _refusal(request: HttpRequest) -> HttpResponse:
    if request.path_info.startswith("/api/v1/"):
        return JsonResponse({"code": "unavailable", "message": MESSAGE}, status=503)
    return HttpResponse(render_to_string("auctions/closing.html", {"message": MESSAGE}), status=503)
