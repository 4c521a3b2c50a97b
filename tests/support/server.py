"""The real `closeout` command as a subprocess, untouched by the settings of the test process."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from closeout.stack import postgres, valkey
from closeout.stack.folder import DataFolder

CLOSEOUT = (sys.executable, str(Path(__file__).parents[2] / "manage.py"))
SETTINGS = ("CLOSEOUT_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "DJANGO_")
READY = "Closeout is ready"
START_SECONDS = 360


def clean_environment(extra=None):
    kept = {name: value for name, value in os.environ.items() if not name.startswith(SETTINGS)}
    return kept | (extra or {})


def closeout(*arguments, env=None, **options):
    """Run a command to its end, and return the finished process with its output as text."""
    return subprocess.run(
        [*CLOSEOUT, *map(str, arguments)],
        env=clean_environment(env),
        capture_output=True,
        text=True,
        timeout=START_SECONDS,
        **options,
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(condition, *, seconds=60):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still not so after {seconds} s: {condition}"
        time.sleep(0.05)
    return value


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@dataclass
class Server:
    process: subprocess.Popen
    port: int
    data: Path
    log_file: Path
    given: dict

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def logins(self):
        return json.loads((self.data / "logins.json").read_text())

    @property
    def env(self):
        """The settings with which another process shares this server's services."""
        folder = DataFolder(self.data)
        return {
            "CLOSEOUT_SECRET_KEY": self.given.get("CLOSEOUT_SECRET_KEY") or folder.secret_key(),
            "CLOSEOUT_URL": self.url,
            "DATABASE_URL": postgres.url(folder),
            "REDIS_URL": valkey.url(folder),
        } | self.given

    @property
    def pids(self):
        """By name: daphne-1 and up, worker, beat, postgres, valkey, and those two's keepers."""
        return DataFolder(self.data).pids()

    @property
    def log(self):
        return self.log_file.read_text(errors="replace")

    def family(self):
        """The supervisor and every process below it."""
        supervisor = psutil.Process(self.process.pid)
        return [supervisor, *supervisor.children(recursive=True)]

    def kill(self, name):
        """`kill -9` one process, and wait until its successor has been started."""
        pid = self.pids[name]
        os.kill(pid, signal.SIGKILL)
        eventually(lambda: self.pids.get(name, pid) != pid)

    def kill_all(self):
        """`kill -9` every process at one instant, as a power cut would."""
        family = self.family()
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for process in family:
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(number)
        self.process.wait()
        eventually(lambda: not any(map(is_alive, family)))

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def wait_until_ready(self):
        deadline = time.monotonic() + START_SECONDS
        while READY not in self.log:
            assert self.process.poll() is None, f"The server ended:\n{self.log}"
            assert time.monotonic() < deadline, f"The server never got ready:\n{self.log}"
            time.sleep(0.05)


@contextmanager
def running(
    command="demo", *options, data=None, case=None, port=None, env=None, program=CLOSEOUT, cwd=None
):
    """A ready `closeout demo` or `closeout serve`. With no `data`, its folder is thrown away."""
    with tempfile.TemporaryDirectory(prefix="closeout-test-") as scratch:
        data = Path(data or Path(scratch, "data")).resolve()
        log_file = Path(scratch, "log")
        port = port or free_port()
        arguments = [*program, command, "--data", data, "--port", port, *options]
        arguments += ["--case", case] if case else []
        with log_file.open("wb") as log:
            process = subprocess.Popen(
                [str(argument) for argument in arguments],
                env=clean_environment(env),
                cwd=cwd,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        server = Server(process, port, data, log_file, env or {})
        try:
            server.wait_until_ready()
            yield server
        finally:
            server.stop()
            print(server.log)  # Pytest shows it if the test has failed.
