"""Base classes and error replies for every API route."""

from collections.abc import Iterator
from typing import Any, cast

from django.core.exceptions import PermissionDenied
from django.db import InterfaceError, OperationalError
from django.db.models import Model
from django.http import Http404
from rest_framework import exceptions, serializers
from rest_framework.pagination import PageNumberPagination
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView, exception_handler

from core.refusals import Refused
from core.users import User
from core.web.errors import UNAVAILABLE
from core.web.pages import require_operator, require_staff
from core.web.scopes import Scope
from core.web.serializers import Proposed
from sheets.faults import SheetError

SerializerClass = type[serializers.Serializer[Any]]


class Pages(PageNumberPagination):
    page_size = 500


class Endpoint(APIView):
    """A route for anyone who is signed in; its queries decide what they see."""

    # What a token needs for any method but GET. With None, the operation checks it.
    write_scope: Scope | None = Scope.WRITE

    @property
    def person(self) -> User:
        return cast(User, self.request.user)

    def read(self, serializer: SerializerClass, *, partial: bool = False) -> dict[str, Any]:
        body = serializer(data=self.request.data, partial=partial)
        body.is_valid(raise_exception=True)
        return dict(body.validated_data)

    def ask(self, serializer: SerializerClass) -> dict[str, Any]:
        """The validated query string, without `page`."""
        query = serializer(data={k: v for k, v in self.request.GET.items() if k != "page"})
        query.is_valid(raise_exception=True)
        return dict(query.validated_data)

    def page(self, rows: Any, serializer: SerializerClass) -> Response:
        pages = Pages()
        found = serializer(pages.paginate_queryset(rows, self.request), many=True)
        return Response({"results": found.data, "next": pages.get_next_link()})

    def proposed(self, approval: Model) -> Response:
        return Response(Proposed(approval).data, status=202)


class StaffEndpoint(Endpoint):
    """Auditors read and operators act. For anyone else the route does not exist."""

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        (require_staff if request.method in SAFE_METHODS else require_operator)(self.person)


def answer_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """Every refusal as `{"code", "message"}`, with `details` by field where there are some."""
    match error:
        case Refused(field=str(field)):
            return _invalid({field: [error.message]})
        case Refused():
            return Response({"code": "refused", "message": error.message}, status=409)
        case SheetError():
            return _invalid({"file": [str(fault) for fault in error.faults]})
        case exceptions.ValidationError():
            return _invalid(error.detail)
        case OperationalError() | InterfaceError():
            return Response(UNAVAILABLE, status=503)
        case Http404():
            error = exceptions.NotFound()
        case PermissionDenied():
            error = exceptions.PermissionDenied(str(error) or None)
    response = exception_handler(error, context)
    if response is not None and isinstance(error, exceptions.APIException):
        response.data = {"code": error.default_code, "message": str(error.detail)}
    return response


def _invalid(details: Any) -> Response:
    message = " ".join(_sentences(details, place=""))
    return Response({"code": "invalid", "message": message, "details": details}, status=400)


def _sentences(details: Any, *, place: str) -> Iterator[str]:
    if isinstance(details, dict):
        for key, inner in details.items():
            name = "" if key == "non_field_errors" else key
            yield from _sentences(inner, place=f"{place}.{name}".strip("."))
    elif isinstance(details, list):
        for index, inner in enumerate(details):
            yield from _sentences(
                inner, place=place if isinstance(inner, str) else f"{place}.{index}"
            )
    else:
        yield f"{place}: {details}" if place else str(details)
