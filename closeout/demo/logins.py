"""The demo's people. Their secrets follow from the folder's own key, so they outlast a restart."""

from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

from django.contrib.auth.hashers import make_password
from django.utils.crypto import salted_hmac
from django.utils.text import slugify
from knox.crypto import hash_token
from knox.models import AuthToken
from knox.settings import CONSTANTS

from participants.models import Firm, Person
from participants.operations.people import add_person

STAFF = {"olga": "Olga Operator", "otto": "Otto Operator"}
AUDITOR = "audrey"


def add_staff() -> list[Person]:
    """Add the demo's staff, and return the operators."""
    _add(AUDITOR, "Audrey Auditor", staff_role=Person.StaffRole.AUDITOR)
    role = Person.StaffRole.OPERATOR
    return [_add(username, name, staff_role=role) for username, name in STAFF.items()]


def add_managers(firms: Iterable[Firm]) -> dict[str, Person]:
    """One for each firm. All share a password, since hashing one for each would take a minute."""
    people, taken = {}, {*STAFF, AUDITOR}
    for firm in firms:
        stem = slugify(firm.id)[:40] or "firm"
        usernames = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        taken.add(username := next(each for each in usernames if each not in taken))
        people[firm.id] = _add(username, f"Manager at {firm.id}", firm=firm)
    Person.objects.update(password=make_password(_password()))
    return people


def add_deputy(firm_id: str) -> Person:
    """A second manager, for whatever takes two signatures. `add_managers` sets the password."""
    return _add(
        f"{slugify(firm_id)}-deputy", f"Deputy at {firm_id}", firm=Firm.objects.get(id=firm_id)
    )


def listing(usernames: Mapping[str, str], deputies: Mapping[str, str]) -> dict[str, Any]:
    wanted = [*STAFF, AUDITOR, *usernames.values(), *deputies.values()]
    people = Person.objects.in_bulk(wanted, field_name="username")
    return {
        "staff": [_login(people[username]) for username in STAFF],
        "auditor": _login(people[AUDITOR]),
        "firms": {firm_id: _login(people[name]) for firm_id, name in sorted(usernames.items())},
        "deputies": {firm_id: _login(people[name]) for firm_id, name in deputies.items()},
    }


def _add(username: str, name: str, **place: Any) -> Person:
    email = f"{username}@example.test"
    return add_person(username=username, email=email, name=name, password=None, **place)


def _login(person: Person) -> dict[str, str]:
    token = _secret(f"token of {person.id}")
    AuthToken.objects.get_or_create(
        digest=hash_token(token),
        defaults={"user": person, "token_key": token[: CONSTANTS.TOKEN_KEY_LENGTH]},
    )
    return {"username": person.username, "password": _password(), "token": token}


def _password() -> str:
    return f"demo-{_secret('password')[:8]}"


def _secret(purpose: str) -> str:
    return salted_hmac("closeout.demo", purpose, algorithm="sha256").hexdigest()
