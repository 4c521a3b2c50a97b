from playwright.sync_api import expect

from tests.support import make
from tests.support.browsing import inspect


def test_a_person_with_nothing_to_do_is_told_so(visit):
    page = visit(make.person())
    expect(page.get_by_text("Nothing is waiting for you")).to_be_visible()
    inspect(page, "home-empty")
