"""Brings Django up, in this process, on a data folder's services."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import ProgrammingError, connection
from django.db.migrations.executor import MigrationExecutor

from closeout.stack import StackError, database
from closeout.stack.folder import DataFolder
from closeout.stack.services import services


@dataclass(frozen=True)
class Installation:
    folder: DataFolder
    database_url: str

    def is_empty(self) -> bool:
        return database.is_empty(self.database_url)

    def is_demo(self) -> bool:
        from closeout.demo import is_demo

        if self.folder.unfinished_demo.exists():
            return True
        try:
            return is_demo()
        except ProgrammingError:
            return False  # The tables that would say so are not there.

    def is_current(self) -> bool:
        executor = MigrationExecutor(connection)
        return not executor.migration_plan(executor.loader.graph.leaf_nodes())

    def migrate(self) -> None:
        with database.sole_migrator(self.database_url):
            self._refuse_later_release()
            call_command("migrate", interactive=False, verbosity=0)

    def _refuse_later_release(self) -> None:
        loader = MigrationExecutor(connection).loader
        for app, name in sorted(loader.applied_migrations):
            if app in loader.migrated_apps and (app, name) not in loader.disk_migrations:
                raise StackError(
                    f"The database has a migration that this release lacks ({app}.{name}). "
                    "Run the release that last used it, or a later one."
                )


def exists(data: Path) -> bool:
    """Whether `data` and the environment, between them, name a database that is already there."""
    folder = DataFolder(data)
    try:
        if os.environ.get("DATABASE_URL"):
            return folder.is_marked or bool(os.environ.get("CLOSEOUT_SECRET_KEY"))
        return folder.is_marked and folder.cluster.is_dir()
    except OSError as error:
        raise StackError(f"{data}: {error.strerror}. Run the command as its owner.") from error


def missing(data: Path) -> StackError:
    return StackError(
        f"There is no installation in {data.resolve()}. "
        "Give --data the server's data folder, or make a new one with `closeout serve`."
    )


@contextmanager
def opened(data: Path) -> Iterator[Installation]:
    """The installation in `data`, which is made if it is not there."""
    with services(data) as environment, attached(environment) as installation:
        yield installation


@contextmanager
def attached(environment: Mapping[str, str]) -> Iterator[Installation]:
    """The installation whose services are running. A process can attach to only one."""
    set_up_django(environment)
    # Django's pool would wait for half a minute, and then not say why.
    database.connect(environment["DATABASE_URL"]).close()
    try:
        yield Installation(
            DataFolder(Path(environment["CLOSEOUT_DATA"])), environment["DATABASE_URL"]
        )
    finally:
        disconnect()


def set_up_django(environment: Mapping[str, str]) -> None:
    os.environ.update(environment)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "closeout.settings")
    try:
        django.setup()
    except ImproperlyConfigured as error:
        raise StackError(str(error)) from error


def disconnect() -> None:
    connection.close()
    connection.close_pool()  # type: ignore[attr-defined]
