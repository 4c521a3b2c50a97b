"""Every page in Chromium, as the first of these people who may open it."""

import re

import pytest

from tests.guards.routes import ROUTES
from tests.guards.visitors import is_api
from tests.support.browsing import inspect

VIEWERS = ("manager", "operator", "adviser", "rival", "stranger")


@pytest.mark.exhaustive
@pytest.mark.timeout(1800)
def test_axe_finds_no_violation_and_the_console_no_error_on_any_page(world, visit):
    pages = {viewer: visit(world.visitors.people[viewer]) for viewer in VIEWERS}
    seen, wrong = 0, []
    for route in (each for each in ROUTES if not is_api(each.address)):
        admitted = [viewer for viewer in VIEWERS if viewer in route.read.admits]
        # A page that both open looks different to a firm and to staff.
        for viewer in admitted[: 1 + (admitted[:2] == ["manager", "operator"])]:
            answer = world.visitors.get(viewer, url := world.url(route.address))
            if answer.status_code == 200 and b"<main" in answer.content:
                pages[viewer].goto(url)
                seen += 1
                try:
                    inspect(pages[viewer], "-".join([viewer, *re.findall(r"\w+", route.address)]))
                except AssertionError as error:
                    wrong.append(f"{route.address} as {viewer}: {error}")
    assert not wrong, "\n".join(wrong)
    assert seen > 200
