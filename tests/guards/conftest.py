import pytest

from tests.conftest import empty_database
from tests.guards.snapshots import Snapshot
from tests.guards.world import World


@pytest.fixture(scope="session")
def built(stack):
    try:
        made = World()
        made.restore = Snapshot("world").restore
    finally:
        empty_database()
    return made


@pytest.fixture
def world(built, db):
    """The world as it was built. `world.restore()` undoes whatever has happened since."""
    built.restore()
    return built
