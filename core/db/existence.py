"""A cheap look at whether a costly query could find anything at all."""

from collections.abc import Callable, Hashable
from functools import cache
from typing import Any

from django.db.models import Model, QuerySet

from core.db.precompiled import Precompiled


def exists(model: type[Model], **conditions: Hashable) -> bool:
    """As `model.objects.filter(**conditions).exists()`, but it keeps its SQL."""
    return bool(_first_of(model)(**conditions))


@cache
def _first_of(model: type[Model]) -> Callable[..., list[Any]]:
    def first(**conditions: Hashable) -> QuerySet[Any, Any]:
        return model._default_manager.filter(**conditions).order_by().values_list("pk")[:1]

    return Precompiled(first)
