"""Who is opening a socket: the holder of a token, or a browser on one of our own pages."""

from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import auth
from django.http import HttpRequest, parse_cookie
from knox.auth import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from participants.credentials import Credential, Rights, credential_of, current_rights
from participants.models import Person
from participants.signin.second_factor import is_complete
from participants.signin.sessions import SessionStore


class Caller(NamedTuple):
    person: Person
    credential: Credential
    rights: Rights


def identify(headers: dict[str, str]) -> Caller | None:
    request, token = HttpRequest(), None
    if "authorization" in headers:
        request.META["HTTP_AUTHORIZATION"] = headers["authorization"]
        try:
            holder = TokenAuthentication().authenticate(request)
        except (AuthenticationFailed, UnicodeError):
            holder = None
        if holder is None:
            return None
        request.user, token = holder
    elif _is_from_our_page(headers):
        cookies = parse_cookie(headers.get("cookie", ""))
        request.session = SessionStore(cookies.get(settings.SESSION_COOKIE_NAME))
        if not is_complete(request.session):
            return None
        request.user = auth.get_user(request)
    else:
        return None
    if not isinstance(request.user, Person):
        return None
    credential = credential_of(request, token)
    rights = current_rights([credential]).get(credential)
    return Caller(request.user, credential, rights) if rights and rights.may_open_socket else None


def _is_from_our_page(headers: dict[str, str]) -> bool:
    """A browser sends its cookie from any site, but always says which. Programs name none."""
    origin = headers.get("origin", settings.PUBLIC_URL)
    try:
        return origin == settings.PUBLIC_URL or urlsplit(origin).netloc == headers.get("host")
    except ValueError:
        return False
