import ctypes
import os
import pwd
import signal
import stat
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import psycopg
import pytest
import redis

from closeout.stack import StackError
from closeout.stack.folder import DataFolder
from closeout.stack.services import services
from tests.support.server import SETTINGS, eventually, is_alive

HOLD_SERVICES = """
import sys, pathlib
from closeout.stack.services import services
with services(pathlib.Path(sys.argv[1]), durable=False) as environment:
    print(environment["DATABASE_URL"], flush=True)
    sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def no_outside_services(monkeypatch):
    for name in list(os.environ):
        if name.startswith(SETTINGS):
            monkeypatch.delenv(name)


def ask(url, query):
    """The first value of the answer, or None while the database is away."""
    try:
        with psycopg.connect(url, autocommit=True) as connection:
            cursor = connection.execute(query)
            return cursor.fetchone()[0] if cursor.description else True
    except psycopg.OperationalError:
        return None


def processes(data):
    return [psutil.Process(pid) for pid in DataFolder(data).pids().values()]


def holder(data, python=sys.executable, **options):
    command = [python, "-c", HOLD_SERVICES, data]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, text=True, **pipes, **options)


def test_data_and_key_outlast_a_restart_under_a_long_and_odd_path(tmp_path):
    data = tmp_path / 'it\'s a "folder", 100% $odd & größer?' / ("long" * 30)
    with services(data, durable=False) as first:
        ask(first["DATABASE_URL"], "CREATE TABLE kept AS SELECT 42")
        assert ask(first["DATABASE_URL"], "SHOW fsync") == "off"
        running = processes(data)
    assert len(running) == 4
    assert not any(map(is_alive, running))
    assert not DataFolder(data).short_path.is_symlink()

    with services(data) as second:
        assert second == first
        assert ask(second["DATABASE_URL"], "SELECT * FROM kept") == 42
        assert ask(second["DATABASE_URL"], "SHOW fsync") == "on"
        assert ask(second["DATABASE_URL"], "SHOW listen_addresses") == ""
        assert redis.from_url(second["REDIS_URL"]).config_get("port") == {"port": "0"}
    assert stat.S_IMODE((data / "secret-key").stat().st_mode) == 0o600


def test_a_folder_passes_between_installations_with_different_builds(installed, tmp_path):
    """The installed copy does not see the services that `make setup` adds to this environment."""
    ours, theirs = sys.executable, installed.with_name("python")
    for name, (maker, reader) in {"a": (ours, theirs), "b": (theirs, ours)}.items():
        with holder(tmp_path / name, maker) as process:
            ask(process.stdout.readline().strip(), "CREATE TABLE kept AS SELECT repeat('é', 9999)")
        with holder(tmp_path / name, reader) as process:
            assert ask(process.stdout.readline().strip(), "SELECT * FROM kept") == "é" * 9999


def test_services_last_until_their_last_user_leaves(tmp_path):
    with ExitStack() as first:
        url = first.enter_context(services(tmp_path, durable=False))["DATABASE_URL"]
        running = processes(tmp_path)
        with services(tmp_path), psycopg.connect(url) as connection:
            first.close()
            time.sleep(0.3)
            assert connection.execute("SELECT 1").fetchone() == (1,)
    # The keepers are not the last user's children: it sees their locks go, just before they do.
    eventually(lambda: not any(map(is_alive, running)))


def test_commands_that_start_together_share_one_new_database(tmp_path):
    with holder(tmp_path) as one, holder(tmp_path) as other:
        urls = {one.stdout.readline().strip(), other.stdout.readline().strip()}
        assert [ask(url, "SELECT 1") for url in urls] == [1]
    assert (one.returncode, other.returncode) == (0, 0)


def test_a_killed_service_or_keeper_is_replaced(tmp_path):
    folder = DataFolder(tmp_path)
    with services(tmp_path, durable=False) as environment:
        url = environment["DATABASE_URL"]
        ask(url, "CREATE TABLE kept AS SELECT 42")
        for name in ("postgres", "postgres-keeper", "valkey", "valkey-keeper"):
            service = name.removesuffix("-keeper")
            former = psutil.Process(folder.pids()[service])
            os.kill(folder.pids()[name], signal.SIGKILL)
            eventually(lambda former=former: not is_alive(former))
            with services(tmp_path):
                assert ask(url, "SELECT * FROM kept") == 42
                assert redis.from_url(environment["REDIS_URL"]).ping()


def test_a_process_that_inherits_the_number_of_a_crashed_database_is_left_alone(tmp_path):
    with services(tmp_path, durable=False):
        remains = (tmp_path / "postgres/postmaster.pid").read_text().partition("\n")[2]
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as stranger:
        (tmp_path / "postgres/postmaster.pid").write_text(f"{stranger.pid}\n{remains}")
        with services(tmp_path, durable=False) as environment:
            assert ask(environment["DATABASE_URL"], "SELECT 1") == 1
        assert stranger.poll() is None


@pytest.mark.exhaustive
def test_a_database_that_cannot_start_is_reported_with_its_log(tmp_path):
    with services(tmp_path, durable=False):
        pass
    (tmp_path / "postgres/postgresql.auto.conf").write_text("no_such_setting = 1\n")
    with pytest.raises(StackError, match="no_such_setting"), services(tmp_path):
        pass
    assert DataFolder(tmp_path).pids() == {}


def test_outside_services_and_a_given_key_are_used_as_they_are(tmp_path, monkeypatch):
    given = {
        "DATABASE_URL": "postgresql:///elsewhere",
        "REDIS_URL": "unix:///elsewhere",
        "CLOSEOUT_SECRET_KEY": "0123456789abcdef" * 4,
    }
    for name, value in given.items():
        monkeypatch.setenv(name, value)
    with services(tmp_path) as environment:
        assert environment.items() >= given.items()
        assert DataFolder(tmp_path).pids() == {}
    assert not (tmp_path / "postgres").exists()
    assert not (tmp_path / "secret-key").exists()


def test_a_folder_of_a_later_format_is_left_untouched(tmp_path):
    (tmp_path / "FORMAT").write_text("closeout-data 2\n")
    with pytest.raises(StackError, match="closeout-data 2"), services(tmp_path):
        pass
    assert [path.name for path in tmp_path.iterdir()] == ["FORMAT"]


def test_a_file_is_no_data_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StackError, match="cannot be the data folder"):
        DataFolder.open(tmp_path / "file")


def without_the_right_to_map_root():
    """As in a container: Linux lets only a holder of CAP_SETFCAP map root into a namespace."""
    drop_from_bounding_set, cap_setfcap = 24, 31
    ctypes.CDLL(None).prctl(drop_from_bounding_set, cap_setfcap, 0, 0, 0)


@pytest.mark.skipif(os.geteuid() != 0 or sys.platform != "linux", reason="only root needs this")
def test_root_without_user_namespaces_runs_the_database_as_nobody_in_a_private_home(tmp_path):
    home = tmp_path / "home"
    home.mkdir(mode=0o700)
    with services(home / "data", durable=False) as environment:
        ask(environment["DATABASE_URL"], "CREATE TABLE kept AS SELECT 42")
    for data, query in ((home / "data", "SELECT * FROM kept"), (home / "new", "SELECT 42")):
        with holder(data, preexec_fn=without_the_right_to_map_root) as process:
            assert ask(process.stdout.readline().strip(), query) == 42
            database = psutil.Process(DataFolder(data).pids()["postgres"])
            assert database.uids().effective == pwd.getpwnam("nobody").pw_uid
    assert stat.S_IMODE(home.stat().st_mode) == 0o700
