"""The answer to a request that has failed, in its view or in any middleware."""

import sys

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults

UNAVAILABLE = {
    "code": "unavailable",
    "message": "The database cannot be reached. Send the request again.",
}


def server_error(request: HttpRequest) -> HttpResponse:
    if not isinstance(sys.exception(), OperationalError | InterfaceError):
        return defaults.server_error(request)
    if request.path_info.startswith("/api/v1/"):
        return JsonResponse(UNAVAILABLE, status=503)
    return HttpResponse(render_to_string("503.html"), status=503)
