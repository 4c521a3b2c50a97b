from doors.pages import Todo
from participants.models import Person


def todo(viewer: Person) -> list[Todo]:
    return []
