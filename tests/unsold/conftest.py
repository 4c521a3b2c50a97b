import pytest

from tests.support import unsold


@pytest.fixture
def desk(db):
    return unsold.Desk()


@pytest.fixture
def case(db):
    return unsold.case()
