import pytest

from tests.support import drills


@pytest.fixture
def house(db):
    drills.house()
