"""Django's database sessions, with the query that every request makes compiled only once."""

from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from core.db.precompiled import Precompiled


# Stored sessions are signed with this class's name.
class SessionStore(db.SessionStore):
    def _get_session_from_db(self) -> Session | None:
        for session in _with_key(self.session_key):
            if session.expire_date > timezone.now():
                return session
        self._session_key = None
        return None


@Precompiled
def _with_key(key: str | None) -> QuerySet[Session]:
    return Session.objects.filter(pk=key)
