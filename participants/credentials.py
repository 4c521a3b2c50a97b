"""A socket outlives its sign-in, and a bid waits in a queue, so both carry proof to check again."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple
from uuid import UUID

from django.contrib.sessions.models import Session
from django.db.models import Q
from django.http import HttpRequest
from django.utils import timezone
from knox.models import AuthToken

from participants.models import Person
from participants.models.people import BIDDING_LEVELS


class Credential(NamedTuple):
    """How a person got in. With neither a token nor a session, the server itself vouches."""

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

    def may_bid_in(self, group_id: str) -> bool:
        return any(
            group in (None, group_id) and level in BIDDING_LEVELS for group, level in self.roles
        )


def credential_of(request: HttpRequest, token: Any = None) -> Credential:
    if token is not None:
        return Credential(token.user_id, token_digest=token.digest)
    assert isinstance(request.user, Person)
    return Credential(request.user.id, session_key=request.session.session_key)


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
    good = {None, *tokens.values_list("pk", flat=True), *sessions.values_list("pk", flat=True)}
    rights = _rights_of({credential.person_id for credential in credentials})
    return {
        credential: rights[credential.person_id]
        for credential in credentials
        if credential.person_id in rights
        and credential.token_digest in good
        and credential.session_key in good
    }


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
