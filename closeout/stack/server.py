"""The server proper: Daphne, the worker and beat, under one supervisor."""

import json
import logging
import os
import shutil
import signal
import socket
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from typing import TypeVar
from urllib.parse import urlsplit

from kombu.exceptions import OperationalError
from redis import RedisError

from closeout.stack import ROLES, StackError, installation
from closeout.stack.folder import DataFolder, write_atomically
from closeout.stack.listener import allow_many_sockets, listen, local_address
from closeout.stack.supervisor import Program, StopRequest, Supervisor, on_stop_signals, python

logger = logging.getLogger(__name__)

T = TypeVar("T")

WORKER_THREADS = 4

# A program that dies this often before the server is ready will not get better by itself.
EARLY_DEATHS = 3
SLOW_START_SECONDS = 30


@dataclass(frozen=True)
class Server:
    installation: installation.Installation
    roles: Collection[str]
    listener: socket.socket | None
    workers: int

    @property
    def address(self) -> str:
        return os.environ["CLOSEOUT_URL"]

    def run(self, *, on_ready: Callable[[], None]) -> None:
        """Keep everything running until a signal says stop."""
        stop = StopRequest()
        with self._supervisor() as supervisor:
            if self._await_readiness(supervisor, stop):
                on_ready()
            while not stop.received:
                supervisor.start_missing()
                time.sleep(0.1)

    def run_for(self, job: Callable[[], T]) -> T:
        """Run for as long as the job takes. A signal interrupts it."""
        stop = StopRequest()
        with self._supervisor() as supervisor:
            self._await_readiness(supervisor, stop)
            on_stop_signals(signal.default_int_handler)
            if stop.received:
                raise KeyboardInterrupt
            return job()

    def _supervisor(self) -> Supervisor:
        folder = self.installation.folder
        installation.disconnect()
        if self.listener:
            write_atomically(folder.address_file, self.address + "\n")
            for left_by_a_crash in folder.run.glob("daphne-*.pid"):
                left_by_a_crash.unlink()
            shutil.rmtree(folder.counts, ignore_errors=True)
            folder.counts.mkdir(mode=0o700)
        return Supervisor(self._programs(), pid_folder=folder.run)

    def _programs(self) -> Iterator[Program]:
        celery = python("celery", "--app=closeout.celery:app", "--quiet")
        if self.listener:
            descriptor = self.listener.fileno()
            counts = {"PROMETHEUS_MULTIPROC_DIR": str(self.installation.folder.counts)}
            for number in range(1, self.workers + 1):
                yield Program(
                    name=f"daphne-{number}",
                    command=python("closeout.stack.web", str(descriptor), f"daphne-{number}"),
                    environment=os.environ | counts,
                    pass_fds=[descriptor],
                )
        if "worker" in self.roles:
            options = [
                f"--hostname={_worker_name()}",
                "--pool=threads",
                f"--concurrency={WORKER_THREADS}",
                "--without-gossip",
                "--without-heartbeat",
                "--without-mingle",
            ]
            yield Program(name="worker", command=[*celery, "worker", *options])
        if "beat" in self.roles:
            schedule = self.installation.folder.run / "beat-schedule"
            # Beat holds nothing that matters, and heeds a gentler signal only when it next wakes.
            command = [*celery, "beat", f"--schedule={schedule}"]
            yield Program(name="beat", command=command, stop_signal=signal.SIGKILL)

    def _await_readiness(self, supervisor: Supervisor, stop: StopRequest) -> bool:
        awaited: list[Callable[[], str | None]] = []
        if self.listener:
            awaited.append(self._web_obstacle)
        if "worker" in self.roles:
            awaited.append(_worker_obstacle)
        complain_at = time.monotonic() + SLOW_START_SECONDS
        while not stop.received:
            supervisor.start_missing()
            for name, deaths in supervisor.early_deaths.items():
                if deaths >= EARLY_DEATHS:
                    raise StackError(f"{name} does not start. Its own message is above.")
            obstacles = {look: found for look in awaited if (found := look())}
            awaited = list(obstacles)
            if not awaited:
                return True
            if time.monotonic() > complain_at:
                logger.warning("Not ready yet. %s", " ".join(obstacles.values()))
                complain_at += SLOW_START_SECONDS
            time.sleep(0.1)
        return False

    def _web_obstacle(self) -> str | None:
        assert self.listener is not None
        connection = HTTPConnection(urlsplit(local_address(self.listener)).netloc, timeout=3)
        try:
            connection.request("GET", "/readyz")
            cause: str | None = json.load(connection.getresponse()).get("cause")
            return cause
        except (OSError, HTTPException, ValueError):
            return "The web server does not answer."
        finally:
            connection.close()


@contextmanager
def prepared(
    folder: DataFolder, *, host: str, port: int, workers: int = 1, roles: Collection[str] = ROLES
) -> Iterator[Server]:
    """A server with its port and its services, and none of its own programs running yet."""
    on_stop_signals(signal.default_int_handler)
    allow_many_sockets()
    with ExitStack() as stack:
        listener = stack.enter_context(listen(host, port)) if "web" in roles else None
        if listener and not os.environ.get("CLOSEOUT_URL"):
            os.environ["CLOSEOUT_URL"] = local_address(listener)
        opened = stack.enter_context(installation.opened(folder.path))
        yield Server(opened, roles, listener, workers)


def _worker_name() -> str:
    """Different for each server, even where several share a machine and a broker."""
    return f"worker-{os.getpid()}@{socket.gethostname()}"


def _worker_obstacle() -> str | None:
    from closeout.celery import app

    try:
        answers = app.control.ping([_worker_name()], timeout=0.3)
    except (OperationalError, RedisError):
        return "Redis does not answer, so no mail goes. Check REDIS_URL."
    return None if answers else "The worker does not answer."
