"""How one process copes with a database or a mail server that lets it down."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import psycopg
import pytest
from django.db import OperationalError, connection, transaction
from django.utils import timezone

from auctions.operations import bidding, locking
from auctions.orders import read_order
from core.db.backend import watchdog
from participants.credentials import Credential
from records import audit, outbox, tasks
from records.models import Mail
from tests.support import auctions, make
from tests.support.server import eventually


def end_other_connections(stack):
    with psycopg.connect(stack["DATABASE_URL"]) as database:
        database.execute(
            "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )


def test_the_first_query_after_a_restart_gets_past_a_pool_of_dead_connections(db, stack):
    Mail.objects.count()
    with ExitStack() as busy:
        for _ in range(10):
            busy.enter_context(connection.pool.connection(timeout=60))
    connection.close()
    end_other_connections(stack)
    assert Mail.objects.count() == 0


def test_a_connection_lost_among_audit_rows_is_the_error_that_views_know(db, stack):
    def events():
        end_other_connections(stack)
        yield audit.Event("house.announced", "", {})

    with pytest.raises(OperationalError), transaction.atomic():
        audit.record_all(audit.HOUSE, events())


@pytest.mark.parametrize(("given", "used"), [("off", "on"), ("remote_apply", "remote_apply")])
def test_a_bids_commit_waits_for_the_disk_whatever_the_databases_default(db, given, used):
    auction, credential = auctions.published(), Credential(make.person("ALFA").id)
    submission = bidding.Submission(read_order(auctions.frame(1)), credential, timezone.now())
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT set_config('synchronous_commit', %s, true)", [given])
        bidding.place(auction.id, [submission])
        cursor.execute("SHOW synchronous_commit")
        assert cursor.fetchone() == (used,)


def test_a_silent_mail_server_ties_up_only_one_of_a_workers_threads(db, settings):
    def send():
        try:
            tasks.send_mail()
        finally:
            connection.close()

    outbox.queue(Mail(to="kim@example.test", subject="News") for _ in range(2 * outbox.BATCH))
    with ThreadPoolExecutor(1) as worker, socket.create_server(("127.0.0.1", 0)) as silent:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = silent.getsockname()
        worker.submit(send)
        with silent.accept()[0]:
            tasks.send_mail()
    assert Mail.objects.exclude(attempts=0).count() == outbox.BATCH


def test_only_a_transaction_that_has_allowed_it_is_ended_for_its_silence(db, stack, monkeypatch):
    url = stack["DATABASE_URL"]
    with psycopg.connect(url) as other, closing(psycopg.connect(url)) as brief:
        other.execute("SELECT")
        brief.execute("SELECT set_config('application_name', %s, true)", [locking.BRIEF])
        monkeypatch.setattr(locking, "LONGEST_SILENCE_SECONDS", 3600)
        assert locking.end_hung_transactions() == 0
        monkeypatch.setattr(locking, "LONGEST_SILENCE_SECONDS", 0)
        assert eventually(locking.end_hung_transactions) == 1
        assert other.execute("SELECT 1").fetchone() == (1,)


def test_a_query_that_takes_long_is_not_taken_for_silence(db, stack, monkeypatch):
    monkeypatch.setattr(watchdog, "SILENCE_SECONDS", 0.3)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_sleep(1.5), 7")
        assert cursor.fetchone()[1] == 7
