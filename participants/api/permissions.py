from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from core.web.scopes import Scope
from participants.credentials import scopes_of


class HasScope(BasePermission):
    """A token makes only the calls that its scopes name. A browser's session has them all."""

    def has_permission(self, request: Request, view: object) -> bool:
        needed: Scope | None = Scope.READ
        if request.method not in SAFE_METHODS:
            needed = getattr(view, "write_scope", Scope.WRITE)
        if needed and needed not in scopes_of(request.auth):
            raise PermissionDenied(f"This token lacks the scope “{needed}”. Make one that has it.")
        return True
