import pytest

from closeout import demo
from participants.models import Person


@pytest.fixture
def enter(visit):
    """`enter("alfa", auction)` is that person's page of that auction."""
    demo.prepare(None)

    def open_as(username, thing=None, **options):
        path = thing.get_absolute_url() if thing else "/"
        return visit(Person.objects.get(username=username), path, **options)

    return open_as
