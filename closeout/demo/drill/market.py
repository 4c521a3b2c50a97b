"""A fictional clearing house with 13 groups, in an empty database."""

from dataclasses import dataclass
from decimal import Decimal
from random import Random

from django.db import transaction

from auctions.operations.hedging import load_agreement
from drills.bidders import Temperament
from drills.lots import Format
from participants.models import Firm, Group, Licence, Person
from participants.operations.people import add_person
from participants.operations.tokens import make_token

BILLION = Decimal(1_000_000_000)
PANEL_SIZE = 20

# Name, margin in billions, how many Members in 100 are licensed, and the defaulter's auctions.
GROUPS = {
    "RATES": ("Fixed income and OTC swaps", 30, 60, [Format.HEDGING, Format.SINGLE]),
    "EQUITY": ("Listed equity", 22, 75, [Format.HEDGING, Format.MULTI]),
    "REPO": ("Bonds and repo", 6, 40, [Format.BONDS]),
    "FX": ("Foreign exchange", 2, 25, [Format.HEDGING, Format.SINGLE]),
    "NDF": ("Non-deliverable forwards", 1, 15, [Format.SINGLE]),
    "CREDIT": ("Credit index futures", 1, 20, [Format.MULTI]),
    "COMMODITY": ("Commodities", 1, 20, [Format.MULTI]),
    "CORPORATE": ("Corporate bonds", 1, 15, [Format.BONDS]),
    "DIVIDEND": ("Dividend futures", 2, 25, []),
    "VOLATILITY": ("Volatility futures", 1, 20, []),
    "METALS": ("Precious metals", 1, 10, []),
    "PROPERTY": ("Property futures", 1, 5, []),
    "ASIA": ("Asian index futures", 1, 10, []),
}


@dataclass(frozen=True)
class Tokens:
    """API tokens: of two operators, and of a person at each surviving Member."""

    proposer: str
    approver: str
    members: dict[str, str]
    deputies: dict[str, str]  # a second manager, at the Members that can take any client account


@transaction.atomic
def build(*, members: int, seed: int) -> Tokens:
    """The drill brings its own defaulter, which is the last of the Members."""
    proposer, approver = (
        _person(name, staff_role=Person.StaffRole.OPERATOR) for name in ("olga", "otto")
    )
    firms = Firm.objects.bulk_create(
        Firm(
            id=f"M{number:03}",
            name=f"Example Member {number}",
            coordinator=f"Coordinator {number}",
            deputy=f"Deputy {number}",
        )
        for number in range(1, members)
    )
    random = Random(f"{seed}/licences")
    # The first few are one of each temperament, so with every licence they show every class.
    everywhere, others = firms[: len(Temperament)], firms[len(Temperament) :]
    for group_id, (name, billions, in_100, formats) in GROUPS.items():
        group = Group.objects.create(id=group_id, name=name, margin=billions * BILLION)
        licensed = everywhere + [
            firm for firm in others if random.randrange(100) < in_100 or _needs(firm, group_id)
        ]
        Licence.objects.bulk_create(Licence(firm=firm, group=group) for firm in licensed)
        for firm in licensed[:PANEL_SIZE] if Format.HEDGING in formats else ():
            load_agreement(firm=firm, group=group, by=proposer)
    people = {firm.id: _person(firm.id.lower(), firm=firm) for firm in firms}
    deputies = {firm.id: _person(f"{firm.id.lower()}-deputy", firm=firm) for firm in everywhere}
    return Tokens(
        _token(proposer),
        _token(approver),
        {key: _token(each) for key, each in people.items()},
        {key: _token(each) for key, each in deputies.items()},
    )


def _needs(firm: Firm, group_id: str) -> bool:
    """Every Member clears rates or equity, so that each has a part in the default."""
    return group_id == ("RATES", "EQUITY")[int(firm.id[1:]) % 2]


def _person(username: str, *, firm: Firm | None = None, staff_role: str = "") -> Person:
    return add_person(
        username=username,
        email=f"{username}@example.test",
        name=username.title(),
        password=None,
        firm=firm,
        staff_role=staff_role,
    )


def _token(person: Person) -> str:
    return make_token(person, name="drill", days=1, by=person)
