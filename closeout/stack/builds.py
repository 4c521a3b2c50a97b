"""Which build of a server's program to run.

A distribution's build gets its security fixes, and has TLS, so it comes before the third party's
copy in a Python package. That copy is for a machine that has no other.
"""

import os
import re
import shutil
import subprocess
import sysconfig
from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from closeout.stack import StackError


def installed(name: str, *, fits: Callable[[int], bool], also_in: str | None = None) -> Path | None:
    """The first `name` whose major version fits: beside our command, on PATH, or in `also_in`."""
    for folder in (sysconfig.get_path("scripts"), *os.get_exec_path(), also_in):
        # A relative folder would run whatever lies where the command happened to be typed.
        if folder and Path(folder).is_absolute() and (found := shutil.which(name, path=folder)):
            major = _major_version(found)
            if major is not None and fits(major):
                return Path(found)
    return None


def packaged(package: str, place: str) -> Path:
    try:
        return Path(str(distribution(package).locate_file(place)))
    except PackageNotFoundError:
        raise StackError(
            f"Neither an installed server nor the package {package} is there. "
            "Install one, or set DATABASE_URL and REDIS_URL to servers of your own."
        ) from None


def is_packaged(program: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(program).parts)


def _major_version(program: str) -> int | None:
    try:
        banner = subprocess.check_output(
            [program, "--version"], stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL, timeout=30
        )
    except (OSError, subprocess.SubprocessError):
        return None
    version = re.search(rb"(\d+)\.\d", banner)
    return int(version[1]) if version else None
