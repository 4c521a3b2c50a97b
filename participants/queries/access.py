from django.db.models import Exists, OuterRef, Q

from participants.models import Person


def in_groups_of(viewer: Person, field: str = "group") -> Exists:
    """A filter for rows whose group is one in which the viewer has a role."""
    return Exists(viewer.roles.filter(Q(group=None) | Q(group=OuterRef(field))))
