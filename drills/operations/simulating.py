"""The simulated firms, which all drills share. They are made as they are first needed."""

from itertools import count, islice

from django.contrib.auth.hashers import make_password

from participants.models import Firm, Level, Person, Role
from participants.operations.firms import lock_register


def simulated_firms(members: int) -> tuple[Firm, list[Firm]]:
    """A simulated defaulter, and this many simulated Members. Call it inside a transaction."""
    lock_register()
    taken = set(Firm.objects.values_list("id", flat=True))
    ids = (firm_id for number in count() if (firm_id := f"SIM-{number:03}") not in taken)
    firms = [
        Firm(
            id=firm_id,
            name=f"Simulated Member {number}" if number else "Simulated Defaulter",
            is_simulated=True,
        )
        for number, firm_id in enumerate(islice(ids, members + 1))
    ]
    known = set(Firm.with_simulated.filter(is_simulated=True).values_list("id", flat=True))
    new = Firm.with_simulated.bulk_create(firm for firm in firms if firm.id not in known)
    people = Person.objects.bulk_create(_bidder_at(firm) for firm in new)
    Role.objects.bulk_create(Role(person=person, level=Level.BIDDER) for person in people)
    return firms[0], firms[1:]


def _bidder_at(firm: Firm) -> Person:
    """A bid needs a person. This one has no password, and an address that takes no mail."""
    address = f"{firm.id.lower()}@simulated.invalid"
    return Person(
        username=address, email=address, name=firm.name, firm=firm, password=make_password(None)
    )
