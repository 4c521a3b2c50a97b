from datetime import timedelta

import pytest
from django.contrib.auth import authenticate
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.utils import timezone
from knox.models import AuthToken

from participants.credentials import Credential, current_rights
from participants.models import Person
from tests.support import make

pytestmark = pytest.mark.usefixtures("db")


def test_a_session_of_the_first_release_is_still_signed_in():
    pages = make.pages(make.person())
    released = SessionStore(pages.session.session_key)
    released["_auth_user_backend"] = "allauth.account.auth_backends.AuthenticationBackend"
    released.save()
    assert pages.get("/").status_code == 200


@pytest.mark.parametrize(
    "end",
    [
        lambda: Session.objects.update(expire_date=timezone.now() - timedelta(seconds=1)),
        lambda: Person.objects.update(is_active=False),
    ],
    ids=["expired", "closed"],
)
def test_an_expired_session_or_a_closed_account_must_sign_in(end):
    pages = make.pages(make.person())
    assert pages.get("/").status_code == 200
    end()
    assert pages.get("/").url.startswith("/accounts/login/")


def test_a_wrong_password_is_checked_only_once(monkeypatch):
    person, checks = make.person(), []
    monkeypatch.setattr(Person, "check_password", lambda _, password: checks.append(password))
    assert authenticate(username=person.username, password="wrong") is None
    assert checks == ["wrong"]


def test_a_token_or_session_that_has_expired_gives_a_waiting_bid_no_rights():
    person = make.person()
    token, _ = AuthToken.objects.create(person, expiry=None)
    session_key = make.pages(person).session.session_key
    credentials = {Credential(person.id, token.digest), Credential(person.id, None, session_key)}
    assert current_rights(credentials).keys() == credentials
    AuthToken.objects.update(expiry=timezone.now())
    Session.objects.update(expire_date=timezone.now())
    assert current_rights(credentials) == {}
