"""A process that runs one embedded service for as long as any command holds a lease on it.

A lease is a shared lock on a file, so it ends with its holder, whatever ends that. The server,
`verify` and a shell can thus come and go in any order, and the last to leave turns the service off.
"""

import fcntl
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Self

from closeout.stack import postgres, valkey
from closeout.stack.folder import DataFolder, try_lock, write_atomically
from closeout.stack.supervisor import StopRequest, Supervisor, python


class Lease:
    """Keeps `service` running for the length of a `with` block."""

    def __init__(self, folder: DataFolder, service: str, *, durable: bool) -> None:
        self.log = folder.logs / f"{service}.log"
        self._folder = folder
        self._service = service
        self._durable = durable
        self._started: subprocess.Popen[bytes] | None = None
        self._ending = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._file = self._folder.lock_file(f"{self._service}-leases")
        fcntl.flock(self._file, fcntl.LOCK_SH)
        self._ensure_runner()
        self._watcher.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._ending.set()
        self._watcher.join()
        with self._file:
            if try_lock(self._file):
                self._stop_runner()

    def _watch(self) -> None:
        """Replace the runner if it is killed."""
        while not self._ending.wait(0.5):
            self._ensure_runner()

    def _ensure_runner(self) -> None:
        if self._started is not None and self._started.poll() is None:
            return
        with self._folder.lock_file(f"{self._service}-keeper") as lock:
            if not try_lock(lock):
                return
            mode = "durable" if self._durable else "fast"
            # The runner inherits the lock, so there is no moment at which a second could start.
            with self.log.open("ab") as log:
                self._started = subprocess.Popen(
                    python(
                        "closeout.stack.service_runner", self._service, str(self._folder.path), mode
                    ),
                    pass_fds=[lock.fileno()],
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
            write_atomically(_pid_file(self._folder, self._service), f"{self._started.pid}\n")

    def _stop_runner(self) -> None:
        pid_file = _pid_file(self._folder, self._service)
        with self._folder.lock_file(f"{self._service}-keeper") as lock:
            if not try_lock(lock):
                os.kill(int(pid_file.read_text()), signal.SIGTERM)
                fcntl.flock(lock, fcntl.LOCK_EX)
            pid_file.unlink(missing_ok=True)
        if self._started is not None:
            self._started.wait()


def _pid_file(folder: DataFolder, service: str) -> Path:
    return folder.run / f"{service}-keeper.pid"


def keep(service: str, folder: DataFolder, *, durable: bool) -> None:
    stop = StopRequest()
    if service == "postgres":
        postgres.clear_remains(folder)
        program = postgres.program(folder, durable=durable)
    else:
        program = valkey.program(folder)
    # Once we have the lock on the leases we keep it, so a newcomer waits until all has stopped.
    with (
        folder.lock_file(f"{service}-leases") as leases,
        Supervisor([program], pid_folder=folder.run) as supervisor,
    ):
        while not stop.received and not try_lock(leases):
            supervisor.start_missing()
            time.sleep(0.1)


if __name__ == "__main__":
    keep(sys.argv[1], DataFolder(Path(sys.argv[2])), durable=sys.argv[3] == "durable")
