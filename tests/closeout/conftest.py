"""Closeout as pip installs it, away from the checkout and with no network."""

import os
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]


def wheel(folder):
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={folder}"]
    subprocess.run(build, cwd=CHECKOUT, check=True)
    return next(folder.glob("*.whl"))


def git_url(folder):
    """A repository of the files as they stand, committed or not."""
    repository = folder / "closeout.git"
    git = ["git", f"--git-dir={repository}", f"--work-tree={CHECKOUT}"]
    author = ["-c", "user.name=Kim Example", "-c", "user.email=kim@example.test"]
    for command in (
        ["git", "init", "--quiet", "--bare", repository],
        [*git, "add", "--all", "--", ".", ":!.*"],
        [*git, *author, "commit", "--quiet", "--message=Snapshot"],
    ):
        subprocess.run(command, cwd=CHECKOUT, env={"PATH": os.environ["PATH"]}, check=True)
    return f"git+{repository.as_uri()}"


@pytest.fixture(
    scope="session", params=[wheel, pytest.param(git_url, marks=pytest.mark.exhaustive)]
)
def installed(request, tmp_path_factory):
    """The command in a new environment, which has this one's dependencies but not its checkout."""
    folder = tmp_path_factory.mktemp("installed")
    place = folder / "venv"
    venv.create(place, symlinks=True)
    # A folder that a .pth file adds has its own .pth files ignored, the checkout's among them.
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": place}))
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    options = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    install = [place / "bin/python", "-m", "pip", "install", *options, request.param(folder)]
    subprocess.run(install, cwd=folder, env={"PATH": os.environ["PATH"]}, check=True)
    return place / "bin/closeout"
