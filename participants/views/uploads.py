from django.http import HttpResponse
from django.urls import reverse

from core.web.pages import Request, operators_only
from participants.operations.uploads import Activities, Groups, Members
from records.uploads import upload_page


@operators_only
def groups(request: Request) -> HttpResponse:
    return upload_page(request, Groups(), back=reverse("groups"))


@operators_only
def members(request: Request) -> HttpResponse:
    return upload_page(request, Members(), back=reverse("firms"))


@operators_only
def activity(request: Request) -> HttpResponse:
    return upload_page(request, Activities(), back=reverse("activity"))
