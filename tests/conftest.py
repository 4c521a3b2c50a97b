"""Tests run on a real PostgreSQL and Redis, and their transactions really commit."""

import os

import pytest
from django.apps import apps
from django.conf import settings
from django.core.cache import cache
from django.core.management import call_command
from django.db import connection

from closeout.stack.services import services
from core.db.url import database_settings
from tests.support.tampering import tamper

pytest_plugins = ["tests.support.browsing", "tests.support.mail"]

# These share a server or a world that is slow to make, so each stays on one worker.
KEPT_TOGETHER = ("faults", "guards")
# The slowest start first, so that both workers end at about the same time.
FIRST = (*KEPT_TOGETHER, "closeout")
# These start a browser or servers, or build the world in which every route is visited.
SLOW_FOLDERS, SLOW_FIXTURES = {"faults", "closeout"}, {"browser", "daphne", "world"}
# These play a whole default or drill in each test, or read the largest files.
SLOW_MODULES = {
    "auctions": "any_mix_of_events events settlement",
    "committees": "advice meetings",
    "defaultfund": "annulments assessments client_accounts corrections forms life played_twice "
    "realisation routes ssitg two_defaults who_is_assessed",
    "drills": "client_accounts isolation playing practice report",
    "participants": "addstaff",
    "rulebook": "casefile_limits",
    "sheets": "limits",
    "treasury": "instructions",
    "unsold": "notices record reversals tear_up",
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    def rank(item):
        folder = item.path.parent.name
        return FIRST.index(folder) if folder in FIRST else len(FIRST)

    items.sort(key=rank)
    for item in items:
        folder = item.path.parent.name
        group = folder if folder in KEPT_TOGETHER else f"{folder}.{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))
        is_long = item.path.stem.removeprefix("test_") in SLOW_MODULES.get(folder, "").split()
        if is_long or folder in SLOW_FOLDERS or SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)


def pytest_configure():
    # The tests empty their database, so they must never be pointed at anyone's own.
    for name in list(os.environ):
        if name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL") or (
            name.startswith("CLOSEOUT_") and name != "CLOSEOUT_CHROMIUM"
        ):
            del os.environ[name]
    # Playwright's synchronous API keeps an event loop running in the test's thread.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"


@pytest.fixture(scope="session")
def stack(tmp_path_factory, django_db_blocker):
    """The environment of this process's own embedded services, migrated."""
    with services(tmp_path_factory.mktemp("data"), durable=False) as environment:
        database = settings.DATABASES["default"]
        pool = database["OPTIONS"]["pool"]
        database.update(database_settings(environment["DATABASE_URL"], pool=pool))
        settings.PENALTY_PRESETS = "closeout.demo.penalty_presets.apply_presets"
        settings.SECRET_KEY = environment["CLOSEOUT_SECRET_KEY"]
        settings.REDIS_URL = environment["REDIS_URL"]
        settings.CHANNEL_LAYERS["default"]["CONFIG"]["hosts"] = [environment["REDIS_URL"]]
        with django_db_blocker.unblock():
            call_command("migrate", verbosity=0)
            yield environment
            connection.close()
            connection.close_pool()


@pytest.fixture(scope="session")
def django_db_setup(stack):
    """Replaces pytest-django's, which would create a second database."""


@pytest.fixture
def db(stack):
    """Replaces pytest-django's, whose transaction would hide commits from other connections."""
    yield
    empty_database()
    connection.close()


def empty_database():
    cache.clear()
    tables = {model._meta.db_table for model in apps.get_models(include_auto_created=True)}
    tamper("; ".join(f'DELETE FROM "{table}"' for table in sorted(tables)))
