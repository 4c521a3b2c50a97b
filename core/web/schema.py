from functools import cache
from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import Direction, inline_serializer
from rest_framework import serializers

from core.web.serializers import Problem


class Schema(AutoSchema):
    """Adds the error reply, which is the same for every route."""

    def _get_response_bodies(self, direction: Direction = "response") -> dict[str, Any]:
        bodies: dict[str, Any] = super()._get_response_bodies(direction)
        problem = self._get_response_for_code(Problem, "4XX", direction=direction)  # type: ignore[no-untyped-call]
        return {"4XX": problem | {"description": "Refused, with the reason."}} | bodies

    def _is_list_view(self, serializer: Any = None) -> bool:
        return False

    def get_operation_id(self) -> str:
        words = self.path.removeprefix("/api/v1/").replace("{", "by_").replace("}", "")
        return f"{self.method.lower()}_{words.strip('/')}".translate(str.maketrans("/-.", "___"))


@cache  # two routes with the same rows share one component
def list_of(row: type[serializers.Serializer[Any]]) -> serializers.Serializer[Any]:
    """The reply of `Endpoint.page`, for `extend_schema`."""
    return inline_serializer(
        f"{row.__name__}List",
        {"results": row(many=True), "next": serializers.URLField(allow_null=True)},
    )
