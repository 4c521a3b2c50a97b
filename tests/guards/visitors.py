"""Requests to pages and API as named people, who stay signed in from one test to the next."""

import json
from http.cookies import SimpleCookie

from django.conf import settings
from django.core.files import File
from django.core.serializers.json import DjangoJSONEncoder
from django.test import Client
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from websockets.sync.client import connect

from tests.support import make


def is_api(url):
    return url.startswith("/api/v1/")


class Visitors:
    def __init__(self):
        self.people, self.tokens, self.sessions = {}, {}, {}
        self._client = Client(raise_request_exception=False)

    def add(self, **people):
        self.people |= people
        for name, person in people.items():
            self.tokens[name] = make.token(person)
            self.sessions[name] = make.pages(person).session.session_key

    def send(self, name, method, url, body=None, *, headers=None):
        """The API gets a token and JSON, or else a file. A page gets a cookie and a form."""
        self._client.cookies = SimpleCookie()
        headers = (self.bearer if is_api(url) else self.cookie)(name) | (headers or {})
        if method == "GET":
            return self._client.get(url, query_params=body, headers=headers)
        body = body or {}
        if is_api(url) and not any(isinstance(value, File) for value in body.values()):
            content = json.dumps(body, cls=DjangoJSONEncoder), "application/json"
        else:
            content = encode_multipart(BOUNDARY, body), MULTIPART_CONTENT
        return self._client.generic(method, url, *content, headers=headers)

    def get(self, name, url):
        return self.send(name, "GET", url)

    def socket(self, name, site, path, *, by="bearer"):
        url, headers = site.replace("http", "ws") + path, getattr(self, by)(name)
        return connect(url, additional_headers=headers, proxy=None, open_timeout=30)

    def bearer(self, name):
        return {} if name == "anonymous" else {"Authorization": f"Bearer {self.tokens[name]}"}

    def cookie(self, name):
        if name == "anonymous":
            return {}
        return {"Cookie": f"{settings.SESSION_COOKIE_NAME}={self.sessions[name]}"}
