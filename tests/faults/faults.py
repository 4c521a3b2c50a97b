"""Each fault strikes on entering its `with` block, and lasts until the block ends."""

import os
import signal
import socket
from contextlib import contextmanager, suppress

import psutil
import redis

from closeout.stack import postgres, valkey
from closeout.stack.folder import DataFolder
from tests.support.server import eventually, is_alive


@contextmanager
def frozen(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        eventually(lambda: psutil.Process(pid).status() == psutil.STATUS_STOPPED)
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


@contextmanager
def _killed(house, name, *, with_children=False):
    """Whoever would restart the process is held back meanwhile."""
    pids = house.server.pids
    victim = psutil.Process(pids[name])
    with frozen(pids.get(f"{name}-keeper", house.server.process.pid)):
        victim.suspend()
        victims = [victim, *(victim.children() if with_children else ())]
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for process in victims:
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(number)
        eventually(lambda: not any(map(is_alive, victims)))
        yield
    eventually(lambda: house.server.pids.get(name, victim.pid) != victim.pid)


def daphne_killed(house):
    return _killed(house, "daphne-1")


def worker_killed(house):
    return _killed(house, "worker")


def beat_killed(house):
    return _killed(house, "beat")


@contextmanager
def postgres_killed(house, *, with_children=False):
    with _killed(house, "postgres", with_children=with_children):
        yield
    eventually(lambda: postgres.answers(DataFolder(house.server.data)))


@contextmanager
def backend_killed(house):
    """PostgreSQL then ends every connection and recovers, with no change of its start time."""
    with house.database() as database:
        os.kill(database.info.backend_pid, signal.SIGKILL)
    yield
    eventually(lambda: postgres.answers(DataFolder(house.server.data)))


@contextmanager
def all_killed(house):
    house.server.kill_all()
    try:
        yield
    finally:
        house.start()


@contextmanager
def redis_stopped(house):
    with _killed(house, "valkey"):
        yield
    eventually(lambda: valkey.answers(DataFolder(house.server.data)))


@contextmanager
def redis_restarted(house):
    with redis_stopped(house):
        pass
    yield


@contextmanager
def redis_flushed(house):
    with redis.Redis.from_url(house.server.env["REDIS_URL"]) as client:
        client.flushall()
    yield


def redis_frozen(house):
    """Worse than a stop: connections are taken, and never answered."""
    return frozen(house.server.pids["valkey"])


@contextmanager
def mail_down(house):
    house.mailbox.stop()
    try:
        yield
    finally:
        house.mailbox.start()


@contextmanager
def mail_silent(house):
    with mail_down(house), socket.create_server(("127.0.0.1", house.mailbox.port)):
        yield


# Bids wait for the end of these.
HALTING = [daphne_killed, postgres_killed, all_killed]
# Bids go on through these, and the auction closes.
PASSING = [
    worker_killed,
    beat_killed,
    redis_stopped,
    redis_restarted,
    redis_flushed,
    redis_frozen,
    mail_down,
    mail_silent,
]
