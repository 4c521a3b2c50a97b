"""Tokens and session cookies that were taken without a look at the database, and are checked later.

A bid must be kept even while the database is down, and a burst of them is checked in a few queries.
"""

from collections.abc import Collection
from typing import NamedTuple

from django.conf import settings
from django.contrib.auth import HASH_SESSION_KEY, SESSION_KEY
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from knox.crypto import hash_token
from knox.models import AuthToken

from participants.credentials import Credential
from participants.models import Person
from participants.signin.second_factor import is_complete


class Presented(NamedTuple):
    token_digest: str | None = None
    session_key: str | None = None


def presented_in(request: HttpRequest) -> Presented | None:
    match request.headers.get("Authorization", "").split():
        case [scheme, token] if scheme.lower() == "bearer" and _is_plausible(token):
            return Presented(token_digest=hash_token(token))
        case [] if _is_plausible(key := request.COOKIES.get(settings.SESSION_COOKIE_NAME, "")):
            return Presented(session_key=key)
    return None


def _is_plausible(secret: str) -> bool:
    return secret.isascii() and secret.isalnum() and len(secret) <= 128


def credentials_for(presented: Collection[Presented]) -> dict[Presented, Credential]:
    """Those that are genuine. `current_rights` says whether each is still good, and for what."""
    digests = {each.token_digest for each in presented} - {None}
    found = {
        Presented(token_digest=digest): Credential(person_id, token_digest=digest)
        for digest, person_id in AuthToken.objects.filter(pk__in=digests).values_list("pk", "user")
    }
    keys = {each.session_key for each in presented} - {None}
    rows = Session.objects.filter(pk__in=keys, expire_date__gt=timezone.now())
    decode = SessionStore().decode
    sessions = {key: decode(data) for key, data in rows.values_list("pk", "session_data")}
    ids = {session.get(SESSION_KEY) for session in sessions.values()} - {None}
    people = {str(each.id): each for each in Person.objects.filter(id__in=ids).only("password")}
    for key, session in sessions.items():
        person = people.get(session.get(SESSION_KEY, ""))
        if person and is_complete(session) and _matches_password(session, person):
            found[Presented(session_key=key)] = Credential(person.id, session_key=key)
    return found


def _matches_password(session: dict[str, str], person: Person) -> bool:
    return constant_time_compare(session.get(HASH_SESSION_KEY, ""), person.get_session_auth_hash())
