"""The data folder: its layout, its format marker, its secret key and its locks."""

import fcntl
import hashlib
import os
import re
import secrets
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Self

from closeout.stack import StackError

FORMAT = "closeout-data 1"

# A socket's whole path holds about 100 bytes, and must pass through URLs and settings unquoted.
FIT_FOR_SOCKETS = re.compile(r"[A-Za-z0-9_./-]{1,70}")


@dataclass(frozen=True)
class DataFolder:
    path: Path

    @classmethod
    def open(cls, path: Path) -> Self:
        """The folder at `path`, laid out first if it is new."""
        folder = cls(path.resolve())
        try:
            folder.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            if folder.is_marked:
                folder._check_marker()
            for room in (folder.run, folder.logs, folder.path / "mail"):
                room.mkdir(mode=0o700, exist_ok=True)
            if not folder.is_marked:
                write_atomically(folder.marker, FORMAT + "\n")
        except OSError as error:
            raise StackError(
                f"{folder.path} cannot be the data folder: {error.strerror}. "
                "Give --data a folder that you can write to."
            ) from error
        return folder

    def _check_marker(self) -> None:
        if self.marker.stat().st_uid != os.geteuid():
            raise StackError(
                f"{self.path} belongs to another user (id {self.marker.stat().st_uid}). "
                "Run the command as that user."
            )
        found = self.marker.read_text(errors="replace").strip()
        if found != FORMAT:
            raise StackError(
                f"{self.marker} says {found[:40]!r}, and this release reads {FORMAT!r}. "
                "Use the release that wrote the folder, or a later one."
            )

    @property
    def marker(self) -> Path:
        return self.path / "FORMAT"

    @property
    def is_marked(self) -> bool:
        return self.marker.is_file()

    @property
    def run(self) -> Path:
        """Locks, and a `NAME.pid` for each running process."""
        return self.path / "run"

    @property
    def logs(self) -> Path:
        return self.path / "logs"

    @property
    def counts(self) -> Path:
        """Where each Daphne process keeps its metrics, for any of them to sum."""
        return self.run / "metrics"

    @property
    def cluster(self) -> Path:
        """The embedded PostgreSQL's files."""
        return self.path / "postgres"

    @property
    def key_file(self) -> Path:
        return self.path / "secret-key"

    @property
    def unfinished_demo(self) -> Path:
        """There from a demo's first migration until the database itself says that it is one."""
        return self.path / "unfinished-demo"

    @property
    def address_file(self) -> Path:
        """Where the server last answered, for the links that other commands write."""
        return self.run / "address"

    @property
    def short_path(self) -> Path:
        """A name for this folder under which a socket fits: its own, or that of a link to it."""
        if FIT_FOR_SOCKETS.fullmatch(str(self.path)):
            return self.path
        digest = hashlib.sha256(bytes(self.path)).hexdigest()[:20]
        # Not $TMPDIR: every process must arrive at the same name, and a short one.
        return Path(f"/tmp/closeout-{os.geteuid()}-{digest}")

    def link_short_path(self) -> None:
        link = self.short_path
        if link == self.path:
            return
        try:
            link.symlink_to(self.path)
        except FileExistsError:
            if link.lstat().st_uid != os.geteuid() or link.resolve() != self.path:
                raise StackError(
                    f"{link} is not this user's link to the data folder. Remove it, "
                    "or choose a data folder with a short path."
                ) from None

    def unlink_short_path(self) -> None:
        if self.short_path != self.path:
            self.short_path.unlink(missing_ok=True)

    def secret_key(self) -> str:
        """The installation's key, made on first use."""
        with self.lock("secret-key"):
            if not self.key_file.exists():
                write_atomically(self.key_file, secrets.token_urlsafe(64) + "\n")
            return self.key_file.read_text().strip()

    def pids(self) -> dict[str, int]:
        """The recorded process ids, by the process's name."""
        found = {}
        for file in self.run.glob("*.pid"):
            try:
                found[file.stem] = int(file.read_text())
            except FileNotFoundError:
                continue  # It has just ended.
        return found

    def lock_file(self, name: str) -> IO[bytes]:
        """A file to lock. The system lets go of the lock however its holder ends."""
        return (self.run / f"{name}.lock").open("ab")

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        with self.lock_file(name) as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    @contextmanager
    def claim(self, *roles: str) -> Iterator[None]:
        """Be the only one to run these parts of a server on this folder."""
        files = [self.lock_file(role) for role in roles]
        try:
            if not all(try_lock(file, patience_seconds=1) for file in files):
                raise StackError(
                    f"{self.path} is in use by a running Closeout. "
                    "Stop that one, or give --data another folder."
                )
            yield
        finally:
            for file in files:
                file.close()


def try_lock(file: IO[bytes], *, patience_seconds: float = 0) -> bool:
    """Take the exclusive lock on `file`, if nobody else holds a lock on it."""
    deadline = time.monotonic() + patience_seconds
    while True:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() >= deadline:
                return False
            time.sleep(0.05)
        else:
            return True


def write_atomically(path: Path, text: str) -> None:
    """Write a file that only its owner can read, and that nobody ever sees half of."""
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=path.parent, delete=False) as draft:
        draft.write(text)
        draft.flush()
        os.fsync(draft.fileno())
    Path(draft.name).replace(path)
