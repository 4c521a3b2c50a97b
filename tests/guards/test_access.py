"""Every page, API route and socket, with each of its methods, as every kind of viewer."""

import re
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.urls import URLResolver, get_resolver, reverse
from websockets.exceptions import InvalidStatus

from closeout.urls import socketpatterns
from tests.guards.bodies import body_for, fresh
from tests.guards.routes import ANYONE, ROUTES, SECRETS, SOCKETS
from tests.guards.visitors import is_api


def verdict(answer):
    to_sign_in = answer.get("Location", "").startswith(f"{reverse('account_login')}?next=")
    if answer.status_code == 401 or to_sign_in:
        return "sign in"
    is_refusal = answer.status_code in (403, 404, 405) or answer.status_code >= 500
    return answer.status_code if is_refusal else "let in"


def expected(access, viewer):
    if viewer in access.admits:
        return "let in"
    if viewer == "anonymous" and not access.is_public:
        return "sign in"
    return 403 if viewer in access.among else 404


def text_of(answer):
    if not answer.content.startswith(b"PK"):
        return answer.content.decode(errors="ignore")
    with ZipFile(BytesIO(answer.content)) as archive:
        return "".join(archive.read(name).decode() for name in archive.namelist())


def leaks(viewer, text):
    plain = text.replace(",", "")
    hidden = [each for each, knowers in SECRETS.items() if viewer not in knowers and each in plain]
    # A few digits may also turn up by chance, inside a time or an id.
    return [each for each in hidden if re.search(rf"(?<![\w.]){each}(?![\w-])", plain)]


def routes_in(patterns, stem=""):
    for each in patterns:
        route = stem + str(each.pattern).removeprefix("^" if stem else "")
        if isinstance(each, URLResolver):
            yield from routes_in(each.url_patterns, route)
        else:
            yield route


def test_no_route_or_socket_is_missing_from_the_table(world):
    listed = {route.resolve(world).route for route in ROUTES}
    assert set(routes_in(get_resolver().url_patterns)) - listed == set()
    paths = [world.url(address)[1:] for address in SOCKETS]
    reached = {next(each for each in socketpatterns if each.resolve(path)) for path in paths}
    assert reached == set(socketpatterns)


@pytest.fixture
def bare_refusals(settings):
    """Thousands of refusals are drawn without the menu, which would take most of the time."""
    bare = "django.template.loaders.locmem.Loader", {"403.html": "{{ exception }}", "404.html": ""}
    usual = [
        "django.template.loaders.filesystem.Loader",
        "django.template.loaders.app_directories.Loader",
    ]
    engine = settings.TEMPLATES[0]
    options = engine["OPTIONS"] | {
        "loaders": [("django.template.loaders.cached.Loader", [bare, *usual])]
    }
    settings.TEMPLATES = [engine | {"APP_DIRS": False, "OPTIONS": options}]


@pytest.mark.usefixtures("bare_refusals")
@pytest.mark.parametrize("api", [False, True], ids=["pages", "api"])
def test_each_route_answers_each_viewer_as_the_table_says(world, api):
    wrong = []
    for route in (each for each in ROUTES if is_api(each.address) == api):
        shown = set()
        for method in route.methods(world):
            access = route.read if method == "GET" else route.write
            body = {} if method == "GET" else body_for(world, route, method)
            # A page with no form only draws itself again for those who may both read and post.
            has_no_form = not (api or body)
            for viewer in sorted(ANYONE - (shown & access.admits if has_no_form else set())):
                answer = world.visitors.send(viewer, method, world.url(route.address), fresh(body))
                found, wanted = verdict(answer), expected(access, viewer)
                if found != wanted:
                    wrong.append(f"{method} {route.address} as {viewer}: {found}, not {wanted}")
                for secret in leaks(viewer, text_of(answer)):
                    wrong.append(f"{method} {route.address} tells {viewer} {secret}")
                if method == "GET" and answer.status_code == 200:
                    shown.add(viewer)
                elif found == "let in":
                    world.restore()
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize("by", ["bearer", "cookie"])
def test_each_socket_opens_only_for_those_in_the_table(world, site, by):
    for address, admitted in SOCKETS.items():
        opened, statuses = set(), set()
        for viewer in ANYONE:
            try:
                with world.visitors.socket(viewer, site, world.url(address), by=by) as socket:
                    opened.add(viewer)
                    if "auctions" in address:
                        assert leaks(viewer, socket.recv(timeout=30)) == []
            except InvalidStatus as refusal:
                statuses.add(refusal.response.status_code)
        assert (opened, statuses) == (admitted, {403}), address
