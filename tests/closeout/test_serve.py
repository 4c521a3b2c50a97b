"""One real installation, taken through its life. Starting one is slow, so each test does much."""

import json
import os
import signal
from contextlib import contextmanager

import httpx
import psycopg
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.server import closeout, eventually, is_alive, running

PING = (
    "from closeout.celery import app; print('workers', len(app.control.ping(limit=1, timeout=60)))"
)
METRICS_TOKEN = "0123456789abcdef" * 2


def metric(server, name, **labels):
    headers = {"Authorization": f"Bearer {METRICS_TOKEN}"}
    reply = httpx.get(f"{server.url}/metrics", headers=headers, timeout=60, trust_env=False)
    families = text_string_to_metric_families(reply.raise_for_status().text)
    samples = [sample for family in families for sample in family.samples]
    return sum(each.value for each in samples if (each.name, each.labels) == (name, labels))


@contextmanager
def frozen(server, name):
    pid = server.pids[name]
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def is_ready(server):
    try:
        return httpx.get(f"{server.url}/readyz", timeout=30, trust_env=False).status_code == 200
    except httpx.TransportError:
        return False


@pytest.mark.exhaustive
def test_a_server_replaces_what_dies_survives_a_power_cut_and_leaves_nothing_behind(tmp_path):
    data = tmp_path / "a data folder"
    settings = {"CLOSEOUT_METRICS_TOKEN": METRICS_TOKEN}
    with running("serve", "--workers", "2", data=data, env=settings) as server:
        names = {"daphne-1", "daphne-2", "worker", "beat", "postgres", "valkey"}
        assert server.pids.keys() >= names
        with psycopg.connect(server.env["DATABASE_URL"]) as connection:
            assert connection.execute("SELECT FROM participants_person").rowcount == 0
            connection.execute("CREATE TABLE kept AS SELECT 42")
        key = server.env["CLOSEOUT_SECRET_KEY"]

        # Each Daphne answers once while the other cannot, and the metrics hold the sum.
        for name in ("daphne-1", "daphne-2"):
            with frozen(server, name):
                httpx.get(f"{server.url}/no-such-page", timeout=60, trust_env=False)
        assert metric(server, "closeout_responses_total", status="404") == 2

        for name in sorted(names):
            server.kill(name)
        eventually(lambda: is_ready(server))
        assert "workers 1" in closeout("shell", "--data", data, "-c", PING).stdout
        assert metric(server, "closeout_responses_total", status="404") == 2
        server.kill_all()
        # Celery adds a warning of its own for root, before it has a log.
        lines = [json.loads(line) for line in server.log.splitlines() if line.startswith("{")]
        assert "beat ended with status -9; restarting." in [line["message"] for line in lines]

    with running("serve", "--workers", "1", data=data, port=server.port) as server:
        assert server.env["CLOSEOUT_SECRET_KEY"] == key
        assert "daphne-2" not in server.pids
        with psycopg.connect(server.env["DATABASE_URL"]) as connection:
            assert connection.execute("SELECT * FROM kept").fetchall() == [(42,)]
        family = server.family()
        server.stop(signal.SIGKILL)
        eventually(lambda: not any(map(is_alive, family)))

    refused = closeout("demo", "--data", data, "--port", 0)
    assert refused.returncode == 2
    assert "holds a real installation" in refused.stderr
    assert not (data / "logins.json").exists()
