"""A socket outlives its sign-in, and a bid waits in a queue, so both carry proof to check again."""

from collections.abc import Collection
from typing import Any, NamedTuple
from uuid import UUID

from django.contrib.sessions.models import Session
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Now
from django.http import HttpRequest
from knox.models import AuthToken

from core.db.precompiled import Precompiled
from core.web.scopes import ALL_SCOPES, Scope
from participants.models import Person, Token
from participants.models.people import BIDDING_LEVELS

Roles = frozenset[tuple[str | None, str]]  # each a group, or None for all, and a level


class Credential(NamedTuple):
    """How a person signed in. Simulated bidders have neither a token nor a session."""

    person_id: UUID
    token_digest: str | None = None
    session_key: str | None = None


class Rights(NamedTuple):
    """All that decides what a person may do. A socket is closed when its rights change."""

    username: str
    firm_id: str | None
    staff_role: str
    password_hash: str
    roles: Roles
    scopes: frozenset[str] = ALL_SCOPES

    @property
    def may_open_socket(self) -> bool:
        return Scope.READ in self.scopes or Scope.BID in self.scopes

    def may_bid_in(self, group_id: str) -> bool:
        return Scope.BID in self.scopes and any(
            group in (None, group_id) and level in BIDDING_LEVELS for group, level in self.roles
        )


def credential_of(request: HttpRequest, token: Any = None) -> Credential:
    if token is not None:
        return Credential(token.user_id, token_digest=token.digest)
    assert isinstance(request.user, Person)
    return Credential(request.user.id, session_key=request.session.session_key)


def scopes_of(token: Any) -> frozenset[str]:
    """The scopes of one of knox's tokens, or of a session if `token` is None."""
    if token is None:
        return ALL_SCOPES
    stored = Token.objects.filter(digest=token.digest).values_list("scopes", flat=True).first()
    return _or_all(stored)


def current_rights(credentials: Collection[Credential]) -> dict[Credential, Rights]:
    """The rights behind each credential that is still good, in at most three queries."""
    tokens = _live_tokens({each.token_digest for each in credentials if each.token_digest})
    scopes = {None: ALL_SCOPES} | {digest: _or_all(stored) for digest, stored in tokens}
    session_keys = {
        None,
        *_live_sessions({each.session_key for each in credentials if each.session_key}),
    }
    people = _people({credential.person_id for credential in credentials})
    return {
        each: Rights(*person, scopes[each.token_digest])
        for each in credentials
        if (person := people.get(each.person_id))
        and each.token_digest in scopes
        and each.session_key in session_keys
    }


def _or_all(scopes: list[str] | None) -> frozenset[str]:
    return ALL_SCOPES if scopes is None else frozenset(scopes)


@Precompiled
def _live_tokens(digests: set[str]) -> QuerySet[Any, Any]:
    scopes = Subquery(Token.objects.filter(digest=OuterRef("pk")).values("scopes"))
    found: QuerySet[Any] = AuthToken.objects.filter(pk__in=digests)
    return found.filter(Q(expiry=None) | Q(expiry__gt=Now())).values_list("pk", scopes)


@Precompiled
def _live_sessions(keys: set[str]) -> QuerySet[Session, str]:
    return Session.objects.filter(pk__in=keys, expire_date__gt=Now()).values_list("pk", flat=True)


@Precompiled
def _people_and_roles(ids: set[UUID]) -> QuerySet[Person, Any]:
    people = Person.objects.filter(id__in=ids, is_active=True).order_by()
    return people.values_list(
        "id", "username", "firm", "staff_role", "password", "roles__group", "roles__level"
    )


def _people(ids: set[UUID]) -> dict[UUID, tuple[str, str | None, str, str, Roles]]:
    """Each active person's rights, but for the scopes."""
    people: dict[UUID, tuple[str, str | None, str, str, Roles]] = {}
    for id_, username, firm_id, staff_role, password_hash, group, level in _people_and_roles(ids):
        roles = frozenset([(group, level)] if level else [])
        if earlier := people.get(id_):
            roles |= earlier[-1]
        people[id_] = username, firm_id, staff_role, password_hash, roles
    return people
