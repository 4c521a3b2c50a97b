"""People make and revoke their own API tokens."""

from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.utils import timezone
from knox.models import AuthToken

from core.refusals import Refused
from participants.models import Person, Token
from records import audit

DEFAULT_DAYS = 90
LONGEST_DAYS = 365
MOST_TOKENS = 50


@transaction.atomic
def make_token(
    person: Person, *, name: str, days: int = DEFAULT_DAYS, not_after: datetime | None = None
) -> str:
    """The token itself, which is not kept and cannot be shown again."""
    life = timedelta(days=days)
    if not_after:
        life = min(life, not_after - timezone.now())
    if person.tokens.count() >= MOST_TOKENS:
        raise Refused(f"You have reached the limit of {MOST_TOKENS} tokens. Revoke one first.")
    stored, secret = AuthToken.objects.create(person, expiry=life)
    token = person.tokens.create(name=name, digest=stored.digest, expires_at=stored.expiry)
    _record(token, "token.made")
    return str(secret)


@transaction.atomic
def revoke_token(person: Person, *, token_id: UUID) -> None:
    for token in person.tokens.select_for_update().filter(id=token_id):
        _record(token, "token.revoked")
        AuthToken.objects.filter(digest=token.digest).delete()
        token.delete()


def _record(token: Token, action: str) -> None:
    audit.record(token.person, action, by=token.person, title=token.name, token=token.id)
