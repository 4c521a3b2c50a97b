"""The simulated firms, which all drills share. They are made as they are first needed."""

from collections.abc import Iterator
from itertools import count, islice

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.utils.text import slugify

from participants.models import Firm, Level, Person, Role
from participants.operations.firms import lock_register
from participants.wording import SIGNATURES_OF_A_FIRM


def simulated_firms(members: int) -> tuple[Firm, list[Firm]]:
    """A simulated defaulter, and this many simulated Members. Call it inside a transaction."""
    firms = [
        Firm(id=firm_id, name=f"Simulated Member {number}" if number else "Simulated Defaulter")
        for number, firm_id in enumerate(_free_ids("SIM-", members + 1))
    ]
    _add_missing(firms, Level.BIDDER)
    return firms[0], firms[1:]


def simulated_clients(number: int) -> list[Firm]:
    """The simulated clients, created if need be. Call it inside a transaction."""
    firms = [
        Firm(id=firm_id, name=f"Simulated Client {position}", kind=Firm.Kind.CLIENT)
        for position, firm_id in enumerate(_free_ids("SIM-C", number), 1)
    ]
    _add_missing(firms, Level.MANAGER)
    return firms


@transaction.atomic
def signatories(firm: Firm) -> list[Person]:
    """The managers who sign for a simulated Member."""
    lock_register()
    if found := list(firm.people.filter(roles__level=Level.MANAGER)):
        return found
    people = Person.objects.bulk_create(
        _person_at(firm, f"signatory {number}") for number in range(1, SIGNATURES_OF_A_FIRM + 1)
    )
    Role.objects.bulk_create(Role(person=person, level=Level.MANAGER) for person in people)
    return people


def _free_ids(prefix: str, number: int) -> Iterator[str]:
    lock_register()
    taken = set(Firm.objects.values_list("id", flat=True))
    ids = (f"{prefix}{each:03}" for each in count())
    return islice((firm_id for firm_id in ids if firm_id not in taken), number)


def _add_missing(firms: list[Firm], level: Level) -> None:
    for firm in firms:
        firm.is_simulated = True
    known = set(Firm.with_simulated.filter(is_simulated=True).values_list("id", flat=True))
    new = Firm.with_simulated.bulk_create(firm for firm in firms if firm.id not in known)
    people = Person.objects.bulk_create(_person_at(firm) for firm in new)
    Role.objects.bulk_create(Role(person=person, level=level) for person in people)


def _person_at(firm: Firm, title: str = "") -> Person:
    """Every act needs a person. This one has no password, and an address that takes no mail."""
    address = f"{slugify(f'{firm.id} {title}')}@simulated.invalid"
    name = f"{firm.name}, {title}" if title else firm.name
    return Person(
        username=address, email=address, name=name, firm=firm, password=make_password(None)
    )
