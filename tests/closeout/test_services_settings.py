"""How the addresses of PostgreSQL and Redis are read."""

import runpy
import ssl
from contextlib import nullcontext

import psycopg
import pytest
from kombu import Connection

import closeout.settings
from closeout.stack import database, environment
from core.db.url import connection_parameters


def settings_with(monkeypatch, **variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    return runpy.run_path(closeout.settings.__file__)


def test_several_hosts_keep_their_ports_and_only_a_primary_is_taken(monkeypatch):
    url = "postgresql://kim:p%40ss+word@one:5433,[::1]:5434/books?sslmode=require"
    environment.check({"DATABASE_URL": url})
    given = settings_with(monkeypatch, DATABASE_URL=url)["DATABASES"]["default"]
    assert given["NAME"] == "books"
    assert given["OPTIONS"].items() >= {
        ("host", "one,::1"),
        ("port", "5433,5434"),
        ("password", "p@ss+word"),
        ("sslmode", "require"),
        ("target_session_attrs", "read-write"),
    }


def test_the_address_overrides_the_timeouts():
    given = connection_parameters("postgresql://one/books?tcp_user_timeout=9")
    assert (given["tcp_user_timeout"], given["connect_timeout"]) == ("9", "3")


@pytest.mark.parametrize("query", ["", "?ssl_ca_certs=/etc/house.pem"])
def test_the_brokers_certificate_is_checked(monkeypatch, query):
    url = settings_with(monkeypatch, REDIS_URL=f"rediss://redis.example{query}")[
        "CELERY_BROKER_URL"
    ]
    options = Connection(url).ssl
    assert (options["ssl_cert_reqs"], options["ssl_check_hostname"]) == (ssl.CERT_REQUIRED, True)
    assert options.get("ssl_ca_certs", "") == query.partition("=")[2]


def test_the_migration_lock_ends_with_its_transaction_as_a_pooler_needs(stack, monkeypatch):
    url = stack["DATABASE_URL"]
    with psycopg.connect(url, autocommit=True) as pooled, psycopg.connect(url) as other:

        def is_free():
            query = "SELECT pg_try_advisory_xact_lock(%s)"
            with other.transaction():
                return other.execute(query, [database.MIGRATION_LOCK]).fetchone()[0]

        monkeypatch.setattr(database, "connect", lambda url: nullcontext(pooled))
        with database.sole_migrator(url):
            assert not is_free()
        assert is_free()
