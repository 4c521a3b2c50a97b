"""Finds a Chromium for the browser tests. Run as a module, it installs one if there is none."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

SETTING = "CLOSEOUT_CHROMIUM"
# The headless shell comes first, since it takes half the processor time of the whole browser.
NAMES = (
    *("chromium-headless-shell", "chromium", "chromium-browser"),
    *("google-chrome", "google-chrome-stable"),
)
INSTALL_SECONDS = 900

# In a process of its own, since Playwright cannot be started twice in one thread.
ASK_PLAYWRIGHT = """
from playwright.sync_api import sync_playwright
with sync_playwright() as playwright:
    print(playwright.chromium.executable_path)
"""


class NoChromium(Exception):
    pass


@cache
def executable():
    """The path to give Playwright as `executable_path`."""
    if found := find():
        return found
    for commands in installers():
        print(f"No Chromium found. Trying: {' '.join(commands[-1])}", file=sys.stderr)
        if all(succeeds(command) for command in commands) and (found := find()):
            return found
    raise NoChromium(
        "The browser tests need Chromium, and none could be found or installed. "
        f"Install it, and put it on PATH or name it in {SETTING}."
    )


def find():
    if chosen := os.environ.get(SETTING):
        if (found := shutil.which(chosen)) and starts(found):
            return found
        raise NoChromium(f"{SETTING} is {chosen!r}, which does not run. Correct it or unset it.")
    for name in NAMES:
        if (found := shutil.which(name)) and starts(found):
            return found
    asked = subprocess.run([sys.executable, "-c", ASK_PLAYWRIGHT], capture_output=True, text=True)
    found = asked.stdout.strip()
    return found if Path(found).is_file() and starts(found) else None


def starts(path):
    """False for a browser whose libraries are missing, or a stub that only points to a store."""
    return subprocess.run([path, "--version"], capture_output=True).returncode == 0


def installers():
    if os.geteuid() == 0 and shutil.which("apt-get"):
        install = ["apt-get", "install", "--yes", "--no-install-recommends"]
        for package in ("chromium-headless-shell", "chromium"):
            yield [["apt-get", "update"], [*install, package, "fonts-liberation"]]
    yield [[sys.executable, "-m", "playwright", "install", "--no-shell", "chromium"]]


def succeeds(command):
    try:
        result = subprocess.run(
            command,
            env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"},
            stdin=subprocess.DEVNULL,
            stdout=sys.__stderr__,
            timeout=INSTALL_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return False
    return result.returncode == 0


if __name__ == "__main__":
    try:
        print(executable())
    except NoChromium as error:
        sys.exit(str(error))
