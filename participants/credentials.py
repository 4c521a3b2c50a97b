"""A socket outlives its sign-in, and a bid waits in a queue, so both carry proof to check again."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple
from uuid import UUID

from django.contrib.sessions.models import Session
from django.db.models import OuterRef, Q, Subquery
from django.http import HttpRequest
from django.utils import timezone
from knox.models import AuthToken

from core.web.scopes import ALL_SCOPES, Scope
from participants.models import Person, Token
from participants.models.people import BIDDING_LEVELS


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
    roles: frozenset[tuple[str | None, str]]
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
    now = timezone.now()
    tokens = AuthToken.objects.filter(
        Q(expiry=None) | Q(expiry__gt=now),
        digest__in={credential.token_digest for credential in credentials} - {None},
    )
    sessions = Session.objects.filter(
        expire_date__gt=now,
        session_key__in={credential.session_key for credential in credentials} - {None},
    )
    stored_scopes = Subquery(Token.objects.filter(digest=OuterRef("pk")).values("scopes"))
    scopes = {digest: _or_all(stored) for digest, stored in tokens.values_list("pk", stored_scopes)}
    scopes[None] = ALL_SCOPES
    session_keys = {None, *sessions.values_list("pk", flat=True)}
    rights = _rights_of({credential.person_id for credential in credentials})
    return {
        credential: rights[credential.person_id]._replace(scopes=scopes[credential.token_digest])
        for credential in credentials
        if credential.person_id in rights
        and credential.token_digest in scopes
        and credential.session_key in session_keys
    }


def _or_all(scopes: list[str] | None) -> frozenset[str]:
    return ALL_SCOPES if scopes is None else frozenset(scopes)


def _rights_of(person_ids: Collection[UUID]) -> dict[UUID, Rights]:
    rows = Person.objects.filter(id__in=person_ids, is_active=True).values_list(
        "id", "username", "firm", "staff_role", "password", "roles__group", "roles__level"
    )
    people, roles = {}, defaultdict(set)
    for person_id, username, firm_id, staff_role, password_hash, group_id, level in rows.order_by():
        people[person_id] = (username, firm_id, staff_role, password_hash)
        if level:
            roles[person_id].add((group_id, level))
    return {
        person_id: Rights(*person, frozenset(roles[person_id]))
        for person_id, person in people.items()
    }
