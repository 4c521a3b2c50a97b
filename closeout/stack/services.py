"""PostgreSQL and Redis for a data folder: the operator's own, or else the embedded ones."""

import fcntl
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from closeout.stack import StackError, builds, environment, postgres, valkey
from closeout.stack.folder import DataFolder, try_lock
from closeout.stack.service_runner import Lease

DEFAULT_ADDRESS = "http://127.0.0.1:8000"

# Long enough for PostgreSQL to recover from a crash.
START_SECONDS = 120


@contextmanager
def services(data: Path, *, durable: bool = True) -> Iterator[dict[str, str]]:
    """Start or join the services of `data`, and yield the environment that the settings read.

    Whatever the environment already sets is kept, and a service whose URL is set is not started.
    Without `durable`, a newly started PostgreSQL does not wait for the disk.
    """
    environment.check(os.environ)
    folder = DataFolder.open(data)
    given = os.environ.get
    with ExitStack() as stack:
        stack.enter_context(_short_path(folder))
        starting: list[tuple[Lease, Callable[[DataFolder], bool]]] = []
        if not given("REDIS_URL"):
            lease = stack.enter_context(Lease(folder, "valkey", durable=durable))
            starting.append((lease, valkey.answers))
        if not given("DATABASE_URL"):
            postgres.create(folder, durable=durable)
            lease = stack.enter_context(Lease(folder, "postgres", durable=durable))
            starting.append((lease, postgres.answers))
        for lease, answers in starting:
            _wait_for(answers, folder, lease.log)
        yield {
            "CLOSEOUT_DATA": str(folder.path),
            "CLOSEOUT_SECRET_KEY": given("CLOSEOUT_SECRET_KEY") or folder.secret_key(),
            "CLOSEOUT_URL": given("CLOSEOUT_URL") or _last_address(folder),
            "DATABASE_URL": given("DATABASE_URL") or postgres.url(folder),
            "REDIS_URL": given("REDIS_URL") or valkey.url(folder),
        }


@contextmanager
def _short_path(folder: DataFolder) -> Iterator[None]:
    """The folder's short name, which lasts until its last user leaves."""
    with folder.lock_file("short-path") as users:
        fcntl.flock(users, fcntl.LOCK_SH)
        folder.link_short_path()
        try:
            yield
        finally:
            if try_lock(users):
                folder.unlink_short_path()


def _wait_for(answers: Callable[[DataFolder], bool], folder: DataFolder, log: Path) -> None:
    deadline = time.monotonic() + START_SECONDS
    earlier_bytes = log.stat().st_size if log.exists() else 0
    while not answers(folder):
        with log.open("rb") as file:
            file.seek(earlier_bytes)
            news = file.read().decode(errors="replace")
        if time.monotonic() > deadline or news.count("; restarting.") > 5:
            ending = "\n".join(news.splitlines()[-6:])
            raise StackError(f"The embedded {log.stem} did not start. {log} ends:\n{ending}")
        time.sleep(0.03)


def _last_address(folder: DataFolder) -> str:
    try:
        return folder.address_file.read_text().strip()
    except FileNotFoundError:
        return DEFAULT_ADDRESS


def packaged_services() -> list[str]:
    """The embedded services that would run on a third party's copy from a Python package."""
    programs = {
        "PostgreSQL": not os.environ.get("DATABASE_URL") and postgres.binary("postgres"),
        "Valkey": not os.environ.get("REDIS_URL") and valkey.binary(),
    }
    return [name for name, program in programs.items() if program and builds.is_packaged(program)]
