"""A backup is a ZIP archive of a manifest and a PostgreSQL dump, taken at one instant."""

import hashlib
import os
import subprocess
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import IO

import msgspec
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from closeout.stack import ROLES, StackError, database, installation, postgres
from closeout.stack.folder import DataFolder, write_atomically
from closeout.stack.services import services

FORMAT = 1
MANIFEST = "manifest.json"
DUMP = "database.dump"
MANIFEST_BYTES = 64 * 1024


class Header(msgspec.Struct):
    """What the manifest of every format has."""

    format: int


class Manifest(Header):
    release: str
    made_at: datetime
    # None if the key came from the environment: the operator chose not to have it on a disk.
    secret_key: str | None
    secret_key_digest: str


def back_up(data: Path, *, to: Path) -> Manifest:
    if not installation.exists(data):
        raise installation.missing(data)
    try:
        if to.exists():
            raise StackError(f"{to} is already there. Give the backup a new name.")
        # A temporary file is private from the start, and a failure leaves no half of an archive.
        with (
            tempfile.TemporaryDirectory(dir=to.parent, prefix=".backup-") as scratch,
            services(data) as environment,
        ):
            if database.is_empty(environment["DATABASE_URL"]):
                raise installation.missing(data)
            draft = Path(scratch, "archive")
            draft.touch(mode=0o600)
            with draft.open("wb") as file:
                manifest = _write(file, environment, dump=Path(scratch, DUMP))
                os.fsync(file.fileno())
            draft.replace(to)
    except OSError as error:
        raise StackError(f"{to} cannot be written: {error.strerror}.") from error
    return manifest


def _write(file: IO[bytes], environment: dict[str, str], *, dump: Path) -> Manifest:
    key = environment["CLOSEOUT_SECRET_KEY"]
    manifest = Manifest(
        format=FORMAT,
        release=version("closeout"),
        made_at=datetime.now(UTC).replace(microsecond=0),
        secret_key=None if os.environ.get("CLOSEOUT_SECRET_KEY") else key,
        secret_key_digest=_digest(key),
    )
    _run_tool("pg_dump", environment["DATABASE_URL"], "--format=custom", f"--file={dump}")
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(MANIFEST, msgspec.json.format(msgspec.json.encode(manifest)))
        archive.write(dump, DUMP)
    file.flush()
    return manifest


@contextmanager
def restored(archive: Path, *, into: Path) -> Iterator[Manifest]:
    """Fill an empty installation from `archive` and migrate it. Django is up inside the block."""
    manifest = _inspect(archive)
    key = _key_for(manifest)
    folder = DataFolder.open(into)
    with folder.claim(*ROLES), services(into) as environment:
        url = environment["DATABASE_URL"]
        if not database.is_empty(url):
            place = "DATABASE_URL" if os.environ.get("DATABASE_URL") else folder.path
            raise StackError(
                f"{place} already holds an installation, and a restore never overwrites one. "
                "Restore into a new data folder, or an empty database."
            )
        # The key goes first, so that the data is never there without it.
        if manifest.secret_key:
            write_atomically(folder.key_file, key + "\n")
        with (
            zipfile.ZipFile(archive) as opened,
            tempfile.TemporaryDirectory(dir=folder.run) as scratch,
        ):
            options = ("--single-transaction", "--no-owner", "--no-privileges")
            _run_tool("pg_restore", url, *options, opened.extract(DUMP, scratch))
        with installation.attached(environment | {"CLOSEOUT_SECRET_KEY": key}) as new:
            new.migrate()
            yield manifest


def _inspect(archive: Path) -> Manifest:
    """The manifest, once the whole archive has proved sound."""
    damaged = StackError(f"{archive} is damaged, or is not a backup of Closeout. Try another copy.")
    try:
        with zipfile.ZipFile(archive) as opened:
            with opened.open(MANIFEST) as member:
                text = member.read(MANIFEST_BYTES)
            found = msgspec.json.decode(text, type=Header).format
            if found != FORMAT:
                raise StackError(
                    f"{archive} is of format {found}, and this release reads format {FORMAT}. "
                    "Restore it with the release that wrote it, or a later one."
                )
            if DUMP not in opened.namelist() or opened.testzip() is not None:
                raise damaged
            return msgspec.json.decode(text, type=Manifest)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise StackError(f"{archive} cannot be read: {error.strerror}.") from error
    except (
        EOFError,
        KeyError,
        OSError,
        RuntimeError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
        msgspec.DecodeError,
    ) as error:
        raise damaged from error


def _key_for(manifest: Manifest) -> str:
    key = os.environ.get("CLOSEOUT_SECRET_KEY") or manifest.secret_key
    if key is None or _digest(key) != manifest.secret_key_digest:
        cure = "Unset it" if manifest.secret_key else "Set it to that installation's key"
        raise StackError(f"CLOSEOUT_SECRET_KEY is not the key that this backup goes with. {cure}.")
    return key


def _digest(key: str) -> str:
    return hashlib.sha256(b"closeout backup " + key.encode()).hexdigest()


def _run_tool(name: str, url: str, *arguments: str) -> None:
    # Every user of the machine can read a command line, so the password goes another way.
    parameters = {key: str(value) for key, value in conninfo_to_dict(url).items()}
    secret = {"PGPASSWORD": parameters.pop("password")} if "password" in parameters else {}
    tool = postgres.client(name) if os.environ.get("DATABASE_URL") else postgres.binary(name)
    result = subprocess.run(
        [tool, "--no-password", f"--dbname={make_conninfo('', **parameters)}", *arguments],
        env=os.environ | secret,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if result.returncode != 0:
        raise StackError(f"{name} failed, and nothing was changed:\n{result.stderr.strip()}")
