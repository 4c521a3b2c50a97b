"""Small cases for examples, and random ones for properties."""

import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from random import Random

from hypothesis import settings
from hypothesis import strategies as st

from rulebook.bidding import unsold_units
from rulebook.case import (
    Auction,
    Bid,
    Capacity,
    Case,
    Contribution,
    Group,
    Indemnity,
    Kind,
    Residual,
)
from rulebook.casefile import read_case
from rulebook.editions import EDITIONS
from rulebook.money import amount, cents

CASES = Path(__file__).parent / "cases"
WORKED = sorted(path.name.removesuffix(".expected.json") for path in CASES.glob("*.expected.json"))

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def worked(name):
    return read_case((CASES / f"{name}.json").read_bytes())


def worked_json(name):
    return json.loads((CASES / f"{name}.json").read_bytes())


def bid(firm, price, **fields):
    if "mirror_price" in fields:
        fields["mirror_price"] = Decimal(fields["mirror_price"])
    return Bid(**{"id": f"{firm}@{price}", "firm": firm, "price": Decimal(price), **fields})


def auction(*bids, **fields):
    duties = {each.firm: 1 for each in bids if each.capacity == Capacity.MANDATORY}
    defaults = {"id": "A", "group": "RATES", "kind": Kind.DM, "duties": duties}
    return Auction(**{**defaults, "bids": bids, **fields})


def contribution(
    name, *, paid=None, member=None, isa_direct=False, further=(), exempt=False, **required
):
    return Contribution(
        id=name,
        member=member or name,
        isa_direct=isa_direct,
        requirement={group: Decimal(size) for group, size in required.items()},
        paid=Decimal(sum(required.values()) if paid is None else paid),
        further={group: Decimal(size) for group, size in dict(further).items()},
        exempt=exempt,
    )


def group(name, loss=0, *, margin=1, **fields):
    return Group(id=name, margin=Decimal(margin), loss=Decimal(loss), **fields)


def case(groups, contributions, **fields):
    """A case whose defaulter, DEF, has paid nothing in unless the contributions say otherwise."""
    if all(each.id != "DEF" for each in contributions):
        contributions = [contribution("DEF"), *contributions]
    defaults = {"edition": "2026-02-02", "defaulted": "DEF", "dedicated_amount": Decimal(0)}
    return Case(groups=tuple(groups), contributions=tuple(contributions), **{**defaults, **fields})


def random_case(draw):
    """A valid case with every feature, scaled so that the loss may stop at any step."""
    scale = draw.choice([3, 10**3, 10**9, 10**9, 10**15])

    def money(most=1, *, least=0):
        size = draw.randint(least, max(least, int(scale * most)))
        return amount(draw.choice([least, size, size, size, size]))

    def some(items, chance=0.7):
        return [item for item in items if draw.random() < chance]

    members = [f"M{n}" for n in range(draw.randint(2, 6))]
    groups = [
        Group(
            id=f"G{n}",
            margin=money(least=0 if n else 1),
            relevant=not n or draw.random() < 0.7,
            loss=amount(cents(money(draw.choice([2, 6, 25]))) - scale // 4),
            collateral=money(0.3),
        )
        for n in range(draw.randint(1, 4))
    ]
    relevant = [each.id for each in groups if each.relevant]
    providers = {member: member for member in members} | {"SECOND": members[-1]}
    providers |= {f"ISA{n}": draw.choice(members) for n in range(draw.randint(0, 3))}
    isa_direct = [name for name in providers if name.startswith("ISA")]
    defaulted = draw.choice(isa_direct) if isa_direct and draw.random() < 0.4 else members[0]
    edition = draw.choice(list(EDITIONS))
    indemnity = None
    if defaulted in isa_direct and draw.random() < 0.3:
        indemnity = Indemnity(group=draw.choice(relevant), amount=money(3))

    contributions = []
    for name, member in providers.items():
        required = {each.id: money() for each in some(groups)}
        exempt = draw.random() < 0.15
        liable = member != defaulted and not exempt
        if name == defaulted:
            liable = name in isa_direct and edition != "2026-02-02" and not indemnity
        paid = draw.choice([amount(sum(map(cents, required.values()))), money(3)])
        contributions.append(
            Contribution(
                id=name,
                member=member,
                isa_direct=name in isa_direct,
                requirement=required,
                paid=paid if any(required.values()) or name != defaulted else amount(0),
                further={
                    key: amount(draw.randint(0, 2 * cents(required[key])))
                    for key in some(required if liable else [])
                },
                exempt=exempt,
            )
        )
    survivors = [member for member in members if member != defaulted]

    def random_bid(number, duties):
        capacity = draw.choice([Capacity.MANDATORY] * 4 + list(Capacity))
        firm, appointer = draw.choice(survivors), None
        if capacity == Capacity.CLEARING_AGENT and isa_direct:
            appointer = draw.choice(isa_direct)
            firm = providers[appointer]
        elif capacity in (Capacity.CLIENT, Capacity.BIDDING_AGENT, Capacity.SELECTED):
            appointer = draw.choice(survivors)
            firm = firm if capacity == Capacity.SELECTED else "OUTSIDER"
        elif capacity != Capacity.MANDATORY or firm not in duties:
            capacity = Capacity.MEMBER
        return Bid(
            id=f"b{number}",
            firm=firm,
            capacity=capacity,
            appointer=appointer,
            price=amount(scale // 50 - cents(money(0.1))),
            mirror_price=money(0.05) if draw.random() < 0.9 else None,
            units=draw.randint(1, 4),
            void=draw.random() < 0.1,
        )

    def random_auction(number):
        kind = draw.choice([Kind.DM, Kind.DM, Kind.HEDGING, Kind.HEDGING, Kind.BONDS])
        has_margin = kind == Kind.DM and draw.random() < 0.6
        duties = {member: draw.randint(1, 5) for member in some(survivors)}
        closed = Auction(
            id=f"A{number}",
            group=draw.choice(relevant),
            kind=kind,
            units=1 if has_margin else draw.randint(1, 12),
            fx=draw.choice([Decimal(1), Decimal("0.5"), Decimal("0.917364519283")]),
            margin=money(0.05, least=1) if has_margin else None,
            max_spread=money(0.1) if kind == Kind.HEDGING or draw.random() < 0.2 else None,
            duties=duties,
            currency_contributions=draw.choice([None, {m: money() for m in some(members)}]),
            penalties={member: money(0.1) for member in some(duties)},
            penalties_paid=tuple(some(duties)),
            bids=tuple(random_bid(n, duties) for n in range(draw.randint(0, 8))),
        )
        takers = some(duties, 0.2)
        return replace(
            closed,
            residual=tuple(
                Residual(member=member, units=unsold_units(closed) // len(takers), price=money(0.1))
                for member in takers
            ),
        )

    return Case(
        edition=edition,
        defaulted=defaulted,
        dedicated_amount=money(),
        ssitg=money(),
        further_dedicated_used=amount(30_000_000_000 - min(cents(money(4)), 30_000_000_000)),
        indemnity=indemnity,
        recovered=money(draw.choice([0, 2, 30])),
        groups=tuple(groups),
        contributions=tuple(contributions),
        auctions=tuple(random_auction(n) for n in range(draw.randint(0, 5))),
    )


# Drawing each of a case's few hundred values through Hypothesis would take a hundred times as long.
cases = st.integers(0, 2**64).map(lambda seed: random_case(Random(seed)))
