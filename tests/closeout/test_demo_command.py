"""The demo as a newcomer meets it, and the operator's commands on its data."""

import signal
import stat
from types import SimpleNamespace

import httpx
import psycopg
import pytest

from tests.support.server import closeout, is_alive, running


def balances(server, login):
    headers = {"Authorization": f"Bearer {login['token']}"}
    reply = httpx.get(
        f"{server.url}/api/v1/fund/balances/", headers=headers, timeout=30, trust_env=False
    )
    return reply.raise_for_status().json()["results"]


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    """A demo that was verified and backed up while it ran, and then stopped with Ctrl-C."""
    folder = tmp_path_factory.mktemp("demo")
    seen = SimpleNamespace(data=folder / "data", archive=folder / "backup.zip")
    with running(data=seen.data) as server:
        seen.logins, seen.url, seen.greeting = server.logins, server.url, server.log
        seen.balances = balances(server, seen.logins["staff"][0])
        seen.verify = closeout("verify", "--data", seen.data)
        seen.backup = closeout("backup", seen.archive, "--data", seen.data)
        family = server.family()
        seen.status = server.stop(signal.SIGINT)
        seen.survivors = list(filter(is_alive, family))
    return seen


def test_the_demo_prints_its_address_and_every_sign_in(used):
    assert used.url in used.greeting
    for login in (*used.logins["staff"], used.logins["auditor"], *used.logins["firms"].values()):
        assert login["username"] in used.greeting
        assert login["password"] in used.greeting
    assert "Traceback" not in used.greeting


def test_ctrl_c_ends_every_process_before_the_command_returns(used):
    assert (used.status, used.survivors) == (0, [])


def test_verify_passes_with_the_server_running_or_not(used):
    for result in (used.verify, closeout("verify", "--data", used.data)):
        assert result.returncode == 0, result.stdout + result.stderr
        assert "No fault found." in result.stdout


def test_serve_refuses_a_demos_data(used):
    result = closeout("serve", "--data", used.data, "--port", 0)
    assert result.returncode == 2
    assert "holds a demo" in result.stderr


def test_a_backup_is_private_and_overwrites_no_file(used):
    assert used.backup.returncode == 0, used.backup.stderr
    assert stat.S_IMODE(used.archive.stat().st_mode) == 0o600
    before = used.archive.read_bytes()
    assert "is already there" in closeout("backup", used.archive, "--data", used.data).stderr
    assert used.archive.read_bytes() == before


def test_a_restore_overwrites_no_installation(used):
    result = closeout("restore", used.archive, "--data", used.data)
    assert result.returncode == 2
    assert "already holds an installation" in result.stderr


@pytest.mark.exhaustive
def test_a_restored_demo_carries_on_and_verify_finds_a_record_that_is_then_altered(used, tmp_path):
    restored = closeout("restore", used.archive, "--data", tmp_path)
    assert restored.returncode == 0, restored.stdout + restored.stderr
    assert "No fault found." in restored.stdout
    assert (tmp_path / "secret-key").read_text() == (used.data / "secret-key").read_text()

    with running(data=tmp_path) as server:
        assert server.logins["case"] == used.logins["case"]
        assert balances(server, server.logins["staff"][0]) == used.balances != []
        with psycopg.connect(server.env["DATABASE_URL"]) as connection:
            connection.execute("SET session_replication_role = replica")  # No trigger fires.
            connection.execute("UPDATE records_auditrow SET action = 'forged'")
        result = closeout("verify", "--data", tmp_path)
    assert result.returncode == 1
    assert "Faults found" in result.stdout
