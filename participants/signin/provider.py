"""Single sign-on. allauth asks the provider where its endpoints are, and lets a failure escape."""

from collections.abc import Callable
from functools import wraps

from allauth.socialaccount.providers.openid_connect import views
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

View = Callable[..., HttpResponse]


def _surviving_outages(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, provider_id: str) -> HttpResponse:
        try:
            return view(request, provider_id)
        except OSError:
            return render(request, "socialaccount/authentication_error.html", status=503)

    return guarded


login = _surviving_outages(views.login)
callback = _surviving_outages(views.callback)
