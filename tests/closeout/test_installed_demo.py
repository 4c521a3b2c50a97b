import re
from pathlib import Path

import httpx

from tests.support.server import running


def test_an_installed_copy_runs_the_demo_with_its_pages_and_static_files(installed, tmp_path):
    with (
        running(program=[installed], cwd=tmp_path, env={"PYTHONPATH": ""}) as server,
        httpx.Client(
            base_url=server.url, follow_redirects=True, timeout=30, trust_env=False
        ) as browser,
    ):
        login = next(iter(server.logins["firms"].values()))
        door = browser.get("/").raise_for_status()
        form = {"login": login["username"], "password": login["password"]}
        form["csrfmiddlewaretoken"] = browser.cookies["csrftoken"]
        home = browser.post(door.url, data=form).raise_for_status()
        assert home.url.path == "/"

        files = set(re.findall(r'(?:href|src)="(/static/[^"]+)"', home.text))
        assert {Path(file).suffix for file in files} >= {".css", ".js"}
        for file in files:
            assert browser.get(file).raise_for_status().content
