"""Real failures that carry a price or a token, as the server's own formatter writes them."""

import asyncio
import io
import json
import logging
import secrets
import threading
import traceback
from decimal import Decimal

import pytest
from django.db import Error as DatabaseError
from django.db import connection
from django.test import Client
from django.urls import path
from django.views.decorators.csrf import csrf_protect

from closeout import logs, urls
from closeout.celery import app
from tests.support import make

PRICE = "7654321.09"
TOKEN = "f" + secrets.token_hex(16)
logger = logging.getLogger("auctions.operations")


@pytest.fixture
def logged():
    """The one line that was logged, once it is known that a plain formatter would have leaked."""
    ours, plain = (logging.StreamHandler(io.StringIO()) for _ in range(2))
    ours.setFormatter(logs.Formatter())
    for handler in (ours, plain):
        logging.getLogger().addHandler(handler)

    def line():
        leaked, written = plain.stream.getvalue(), ours.stream.getvalue()
        assert PRICE in leaked or TOKEN in leaked
        assert PRICE not in written
        assert TOKEN[:8] not in written
        return json.loads(written)

    yield line
    for handler in (ours, plain):
        logging.getLogger().removeHandler(handler)


def failing_view(request, secret):
    raise ValueError(f"{secret} is not known")


urlpatterns = [
    *urls.urlpatterns,
    path("link/<secret>/", failing_view),
    path("form/<secret>/", csrf_protect(failing_view)),
]


def test_postgresqls_error_is_named_without_the_row_that_it_quotes(db, logged):
    with connection.cursor() as cursor:
        cursor.execute("CREATE TEMP TABLE prices (price numeric CONSTRAINT low CHECK (price < 1))")
        try:
            cursor.execute("INSERT INTO prices VALUES (%s)", [Decimal(PRICE)])
        except DatabaseError as error:
            logger.exception("%d bids were not stored: %r", 3, error)
        cursor.execute("DROP TABLE prices")
    line = logged()
    assert line["message"] == "3 bids were not stored: django.db.utils.IntegrityError"
    assert "psycopg.errors.CheckViolation: 23514 low" in line["traceback"]
    assert "INSERT INTO prices" in line["traceback"]


@pytest.mark.urls(__name__)
def test_a_page_that_fails_is_named_by_its_route_and_not_by_its_secret_link(db, logged):
    client = make.pages(make.staff())
    client.raise_request_exception = False
    client.get(f"/link/{TOKEN}/")
    line = logged()
    assert (line["route"], line["status"], line["error"]) == ("link/<secret>/", 500, "ValueError")


@pytest.mark.urls(__name__)
def test_a_form_that_fails_the_forgery_check_keeps_its_link_secret(db, logged):
    Client(enforce_csrf_checks=True).post(f"/form/{TOKEN}/")
    assert logged()["status"] == 403


def test_a_task_that_fails_is_named_without_its_arguments(logged):
    @app.task(name="sample")
    def sample(price):
        raise ValueError(price)

    sample.apply([PRICE])
    assert logged()["task"] == "sample"


def test_the_event_loops_own_report_is_cut_where_its_data_starts(logged):
    async def fail():
        asyncio.get_running_loop().call_soon(int, TOKEN)
        await asyncio.sleep(0)

    # On a thread, since the browser tests keep a loop running on this one.
    thread = threading.Thread(target=asyncio.run, args=[fail()])
    thread.start()
    thread.join()
    assert logged()["message"] == "Exception in callback ..."


def test_a_traceback_that_comes_as_the_message_is_written_afresh(logged):
    try:
        int(TOKEN)
    except ValueError:
        logging.getLogger("daphne.http_protocol").error(traceback.format_exc())
    assert logged()["traceback"].endswith("ValueError")


def test_what_ends_a_thread_goes_through_the_log(logged, monkeypatch):
    monkeypatch.setattr(threading, "excepthook", None)
    logs.log_what_ends_a_thread()
    thread = threading.Thread(target=int, args=[PRICE])
    thread.start()
    thread.join()
    assert logged()["error"] == "ValueError"
