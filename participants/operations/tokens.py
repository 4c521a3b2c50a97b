"""API tokens. People make their own, and those of the service accounts that they look after."""

from collections.abc import Collection
from datetime import datetime, timedelta
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone
from knox.models import AuthToken

from core.refusals import Refused
from core.web.scopes import ALL_SCOPES, Scope
from participants.models import Person, Token
from participants.queries.people import may_make_tokens_for, revocable_tokens
from records import audit

DEFAULT_DAYS = 90
LONGEST_DAYS = 365
MOST_TOKENS = 50


def scopes_for(person: Person) -> list[Scope]:
    """The scopes that can mean anything in a token of this account."""
    useless = {Scope.BID} if person.is_staff else {Scope.UPLOAD, Scope.APPROVE}
    if person.is_service:
        useless |= {Scope.APPROVE, Scope.ACCOUNTS}
    return [scope for scope in Scope if scope not in useless]


def require_token_maker(by: Person, person: Person) -> None:
    if not may_make_tokens_for(by, person):
        raise PermissionDenied(
            "People make their own tokens. Those of a service account are made by its firm's "
            "managers or, at the clearing house, by its owner."
        )


@transaction.atomic
def make_token(
    person: Person,
    *,
    name: str,
    days: int = DEFAULT_DAYS,
    scopes: Collection[str] = (),
    not_after: datetime | None = None,
    not_beyond: frozenset[str] = ALL_SCOPES,
    by: Person,
) -> str:
    """Return the token itself, which is not stored and cannot be shown again.

    `not_after` and `not_beyond` are the expiry and the scopes of the token that asks for this one.
    With no `scopes`, a person's token gets all of those.
    """
    require_token_maker(by, person)
    if not 1 <= days <= LONGEST_DAYS:
        raise Refused(f"Give from 1 to {LONGEST_DAYS} days.", field="days")
    granted = _checked_scopes(person, scopes, not_beyond)
    life = timedelta(days=days)
    if not_after:
        life = min(life, not_after - timezone.now())
    if person.tokens.count() >= MOST_TOKENS:
        raise Refused(f"You have reached the limit of {MOST_TOKENS} tokens. Revoke one first.")
    stored, secret = AuthToken.objects.create(person, expiry=life)
    token = person.tokens.create(
        name=name, digest=stored.digest, scopes=granted, expires_at=stored.expiry
    )
    _record(token, "token.made", by=by, after={"scopes": granted or "All"})
    return str(secret)


@transaction.atomic
def revoke_token(*, token_id: UUID, by: Person) -> None:
    for token in revocable_tokens(by).select_for_update(of=["self"]).filter(id=token_id):
        _record(token, "token.revoked", by=by)
        AuthToken.objects.filter(digest=token.digest).delete()
        token.delete()


def _checked_scopes(
    person: Person, wanted: Collection[str], limit: frozenset[str]
) -> list[str] | None:
    if not wanted:
        if person.is_service:
            raise Refused("A service account's token needs at least one scope.", field="scopes")
        return None if limit == ALL_SCOPES else sorted(limit)
    for scope in wanted:
        if scope not in scopes_for(person):
            raise Refused(f"This account cannot have the scope “{scope}”.", field="scopes")
        if scope not in limit:
            raise Refused(f"The token that you ask with lacks the scope “{scope}”.", field="scopes")
    return sorted(set(wanted))


def _record(token: Token, action: str, *, by: Person, **data: object) -> None:
    audit.record(token.person, action, by=by, title=token.name, token=token.id, **data)
