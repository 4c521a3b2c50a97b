"""Accounts, and what each may do."""

from collections.abc import Mapping

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.db.models import Q

from doors.refusals import Refused
from participants.models import Firm, Level, Person, Role
from records import audit

# A level for each group's id. None stands for all groups.
Roles = Mapping[str | None, str]
MANAGER_OF_ALL: Roles = {None: Level.MANAGER}


@transaction.atomic
def add_person(
    *,
    username: str,
    email: str,
    name: str,
    password: str | None,
    firm: Firm | None = None,
    roles: Roles = MANAGER_OF_ALL,
    staff_role: str = "",
    by: Person | None = None,
) -> Person:
    """One of a firm's people, with `roles`, or one of the staff, with `staff_role`."""
    username, email = username.lower(), email.lower()
    refuse_if_taken(email, field="email")
    refuse_if_taken(username, field="username")
    person = Person.objects.create(
        username=username,
        email=email,
        name=name,
        password=make_password(password),
        firm=firm,
        staff_role=staff_role,
    )
    granted = list(roles.items()) if firm else []
    Role.objects.bulk_create(
        Role(person=person, group_id=group_id, level=level) for group_id, level in granted
    )
    audit.record(
        firm or audit.HOUSE,
        "person.added",
        by=by,
        title=name,
        person=username,
        roles=granted,
        staff_role=staff_role,
    )
    return person


def refuse_if_taken(login: str, *, field: str) -> None:
    """People sign in by username or by address, so neither may be another's of either kind."""
    if Person.objects.filter(Q(username__iexact=login) | Q(email__iexact=login)).exists():
        raise Refused(f"{login} already has an account.", field=field)
