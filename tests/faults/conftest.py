import pytest

from tests.faults.desk import sign_in
from tests.faults.house import opened


@pytest.fixture(scope="package")
def shared_house():
    with opened() as house:
        yield house


@pytest.fixture
def house(shared_house):
    server, start = shared_house.server, len(shared_house.server.log)
    yield shared_house
    print(shared_house.server.log[start if shared_house.server is server else 0 :])


@pytest.fixture(scope="package")
def cookies():
    return []


@pytest.fixture
def page(house, new_page, cookies):
    """Signed in, with a session that goes back to before every earlier test's fault."""
    page = new_page(house.server.url)
    if cookies:
        page.context.add_cookies(cookies)
    else:
        sign_in(page, house)
        cookies += page.context.cookies()
    return page
