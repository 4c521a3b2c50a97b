"""A real Daphne on the tests' database, and Chromium to visit it."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil
import pytest
from axe_playwright_python.sync_playwright import Axe
from django.conf import settings
from playwright.sync_api import expect, sync_playwright

from tests.support import chromium, make
from tests.support.server import eventually

PATIENCE_MS = 20_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def daphne(stack, tmp_path_factory):
    log = tmp_path_factory.mktemp("daphne") / "log"
    with socket.create_server(("127.0.0.1", 0), backlog=512) as listener, log.open("w") as output:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        command = ["daphne", "-v0", "--fd", str(listener.fileno()), "closeout.asgi:application"]
        server = subprocess.Popen(
            [sys.executable, "-m", *command],
            env=os.environ | stack | {"CLOSEOUT_URL": url, "CLOSEOUT_DEMO": "1"},
            pass_fds=[listener.fileno()],
            stdout=output,
            stderr=output,
        )
        try:
            httpx.get(f"{url}/readyz", timeout=90, trust_env=False).raise_for_status()
            yield url, log, psutil.Process(server.pid)
        finally:
            server.kill()
            server.wait()


@pytest.fixture
def site(db, daphne):
    """The address of a server with no worker: a test keeps the deadlines itself."""
    url, log, server = daphne
    start = log.stat().st_size
    yield url
    # A request that is still under way would fail once the database is emptied.
    eventually(lambda: is_idle(server))
    logged = log.read_bytes()[start:].decode()
    assert "Traceback" not in logged, logged


def is_idle(process):
    before = process.cpu_times()
    time.sleep(0.1)
    return process.cpu_times() == before


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium.executable())
        yield launched
        launched.close()


@pytest.fixture
def new_page(browser):
    """Opens a browser of its own at an address. A script or policy error fails the test."""
    contexts, errors = [], []

    def note(message):
        # A refused request or a lost socket is the network's news, which tests cause on purpose.
        network = message.text.startswith(("Failed to load resource", "WebSocket connection"))
        if message.type == "error" and not network:
            errors.append(message.text)

    def open_page(url, **options):
        defaults = {"viewport": {"width": 1280, "height": 900}, "timezone_id": "Europe/Berlin"}
        context = browser.new_context(base_url=url, **defaults | options)
        context.set_default_timeout(PATIENCE_MS)
        contexts.append(context)
        page = context.new_page()
        page.on("console", note)
        page.on("pageerror", lambda error: errors.append(str(error)))
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []


@pytest.fixture
def visit(site, new_page):
    """`visit(person, path)` is a page on which that person is already signed in."""

    def open_as(person, path="/", **options):
        page = new_page(site, **options)
        name = settings.SESSION_COOKIE_NAME
        value = make.pages(person).cookies[name].value
        page.context.add_cookies([{"name": name, "value": value, "url": site}])
        page.goto(path)
        return page

    return open_as


def inspect(page, name):
    """Fail on any accessibility violation. With SCREENSHOTS set to a folder, keep a picture."""
    page.wait_for_load_state()
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)
    results = Axe().run(page)
    assert results.violations_count == 0, results.generate_report()
