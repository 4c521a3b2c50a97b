"""Keeps child processes running. They end when the supervisor does, even by `kill -9`."""

import logging
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Self

from closeout.stack.folder import write_atomically

logger = logging.getLogger(__name__)

STEADY_SECONDS = 10
LONGEST_PAUSE_SECONDS = 5

# A shell that waits on a pipe from the supervisor. The system closes that pipe however the
# supervisor ends, and the shell then ends the child. This works wherever there is a /bin/sh.
TETHER = """
read pid || exit
read never
kill -s "$1" "$pid" || exit
tenths=0
while kill -0 "$pid" && [ $((tenths += 1)) -le 100 ]; do sleep 0.1; done
[ "$tenths" -le 100 ] || kill -s KILL "$pid"
"""


@dataclass(frozen=True, kw_only=True)
class Program:
    name: str
    command: Sequence[str]
    environment: Mapping[str, str] | None = None
    pass_fds: Sequence[int] = ()
    stop_signal: signal.Signals = signal.SIGTERM
    stop_seconds: float = 5
    # Sent if the supervisor is killed. A successor may be waiting for the child's port.
    orphan_signal: signal.Signals = signal.SIGKILL


class Child:
    """One run of a program."""

    def __init__(self, program: Program, pid_file: Path) -> None:
        self.program = program
        self.pid_file = pid_file
        self.started_at = time.monotonic()
        # Sessions of their own keep Ctrl-C from both, so that things stop in our order.
        self.tether = subprocess.Popen(
            ["/bin/sh", "-c", TETHER, "tether", program.orphan_signal.name.removeprefix("SIG")],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )
        self.process = subprocess.Popen(
            program.command,
            env=program.environment,
            pass_fds=program.pass_fds,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
        )
        assert self.tether.stdin is not None
        self.tether.stdin.write(b"%d\n" % self.process.pid)
        write_atomically(pid_file, f"{self.process.pid}\n")

    def reap(self) -> None:
        """Wait for the end, and force it if it does not come."""
        try:
            self.process.wait(self.program.stop_seconds)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self.tether.kill()
        self.tether.communicate()
        self.pid_file.unlink(missing_ok=True)


class Supervisor:
    """Runs programs for the length of a `with` block. Call `start_missing` often."""

    def __init__(self, programs: Iterable[Program], *, pid_folder: Path) -> None:
        self._programs = {program.name: program for program in programs}
        self._pid_folder = pid_folder
        self._children: dict[str, Child] = {}
        self._due_at = dict.fromkeys(self._programs, 0.0)
        # How many times in a row each program has died soon after its start.
        self.early_deaths = dict.fromkeys(self._programs, 0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for child in self._children.values():
            child.process.send_signal(child.program.stop_signal)
        for child in self._children.values():
            child.reap()

    def start_missing(self) -> None:
        """Start whatever is not running, less and less often if it keeps dying."""
        now = time.monotonic()
        for name, child in list(self._children.items()):
            if (status := child.process.poll()) is None:
                continue
            self._children.pop(name).reap()
            early = now - child.started_at < STEADY_SECONDS
            deaths = self.early_deaths[name] = self.early_deaths[name] + 1 if early else 0
            self._due_at[name] = now + min(0.1 * deaths**2, LONGEST_PAUSE_SECONDS)
            logger.warning("%s ended with status %s; restarting.", name, status)
        for name, program in self._programs.items():
            if name not in self._children and now >= self._due_at[name]:
                self._children[name] = Child(program, self._pid_folder / f"{name}.pid")


class StopRequest:
    """Notes a signal to stop, for a loop that ends in its own time."""

    def __init__(self) -> None:
        self.received = False
        on_stop_signals(self._receive)

    def _receive(self, *details: object) -> None:
        self.received = True


def on_stop_signals(handler: Callable[[int, FrameType | None], object]) -> None:
    signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGTERM, handler)
    # Under nohup, a hang-up is meant to pass unnoticed.
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, handler)


def python(module: str, *arguments: str) -> list[str]:
    """The command that runs a module, taking no code from the current directory."""
    return [sys.executable, "-P", "-m", module, *arguments]
