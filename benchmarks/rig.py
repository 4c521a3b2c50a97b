"""A throw-away installation with durable commits, and Daphne processes on it."""

import os
import resource
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

import psutil

from closeout.stack import installation

PRODUCT = ("closeout.stack.web", "{fd}")
BASELINES = ("daphne", "-v0", "--fd", "{fd}", "benchmarks.baselines:application")

NOT_INHERITED = ("CLOSEOUT_URL", "DJANGO_ALLOW_ASYNC_UNSAFE")

opener = build_opener(ProxyHandler({}))


@dataclass(frozen=True)
class Daphne:
    address: str
    process: psutil.Process


@contextmanager
def installed() -> Iterator[None]:
    """Django is set up inside it, so import models only there."""
    for name in list(os.environ):
        if name.startswith(("CLOSEOUT_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")):
            del os.environ[name]
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"  # The clients' loop also sets the scene.
    with TemporaryDirectory() as folder, installation.opened(Path(folder, "data")) as opened:
        opened.migrate()
        yield


@contextmanager
def daphne(command: tuple[str, ...]) -> Iterator[Daphne]:
    with socket.create_server(("127.0.0.1", 0), backlog=4096) as listener:
        listener.setblocking(False)
        arguments = [part.format(fd=listener.fileno()) for part in command]
        process = subprocess.Popen([sys.executable, "-m", *arguments], pass_fds=[listener.fileno()])
        try:
            address = f"127.0.0.1:{listener.getsockname()[1]}"
            opener.open(f"http://{address}/healthz", timeout=120).close()
            yield Daphne(address, psutil.Process(process.pid))
        finally:
            process.kill()
            process.wait()


@contextmanager
def served() -> Iterator[Daphne]:
    """`closeout serve` with its default options, on the installation. `process` is its parent."""
    command = [sys.executable, str(Path(__file__).parents[1] / "manage.py"), "serve", "--port", "0"]
    environment = {name: value for name, value in os.environ.items() if name not in NOT_INHERITED}
    environment["PYTHONWARNINGS"] = "ignore:You're running the worker with superuser"
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            address = process.stdout.readline().strip().rpartition("://")[2]
            yield Daphne(address, psutil.Process(process.pid))
        finally:
            process.terminate()


def judge(figure: float, label: str, *, at_least: float = 0, at_most: float | None = None) -> bool:
    """Print a figure beside its target, and say whether it is met."""
    is_met = figure >= at_least and (at_most is None or figure <= at_most)
    target = f"at least {at_least:g}" if at_most is None else f"at most {at_most:g}"
    print(f"  {figure:7.2f} {label} ({target}): {'met' if is_met else 'MISSED'}", flush=True)
    return is_met
