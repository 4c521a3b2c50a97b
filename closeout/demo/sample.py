"""The demo's own default: fictional firms, and an open auction of each kind."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.utils import timezone

from auctions.models import Auction, Case
from auctions.operations import bidding, bonds, drafting, portfolios
from auctions.operations.publishing import Publish
from auctions.orders import Order
from drills import books
from participants.credentials import Credential
from participants.models import Activity, Firm, Group, Person
from participants.operations.appointments import load_appointment
from records import approvals, uploads
from rulebook import case as rules
from rulebook.case import Capacity, Kind
from rulebook.parameters import INITIAL_HOUSE_RULES
from sheets.layouts import read_upload

MILLION = Decimal(1_000_000)
SOON, LATER = timedelta(minutes=20), timedelta(hours=4)

# Name, margin of all Members, and the defaulter's loss and collateral, in millions.
PRODUCT_TYPES = {
    "RATES": Group.ProductType.RATES,
    "EQUITY": Group.ProductType.EQUITY,
    "REPO": Group.ProductType.BONDS,
    "FX": Group.ProductType.FX,
}
GROUPS = {
    "RATES": ("Fixed income and OTC swaps", 30_000, 640, 380),
    "EQUITY": ("Listed equity", 22_000, 150, 120),
    "REPO": ("Bonds and repo", 6_000, 130, 10),
    "FX": ("Foreign exchange", 2_000, None, None),
}
# Name, and the requirement in each of those groups, in millions.
MEMBERS = {
    "ALFA": ("Alfa Example Bank", 120, 60, 20, 8),
    "BRAVO": ("Bravo Example Markets", 90, 80, 15, 5),
    "CHARLIE": ("Charlie Example Trust", 60, 25, 30, 0),
    "DELTA": ("Delta Example Futures", 45, 40, 0, 6),
    "ECHO": ("Echo Example Capital", 30, 15, 10, 2),
    "OMEGA": ("Omega Example Securities", 40, 20, 8, 0),
}
APPOINTEES = [
    ("GOLF", "Golf Example Fund", Capacity.CLIENT, "BRAVO"),
    ("HOTEL", "Hotel Example Brokers", Capacity.BIDDING_AGENT, "CHARLIE"),
]


def fund() -> rules.Case:
    groups = tuple(
        rules.Group(
            id=group_id,
            name=name,
            margin=margin * MILLION,
            relevant=loss is not None,
            loss=(loss or 0) * MILLION,
            collateral=(collateral or 0) * MILLION,
        )
        for group_id, (name, margin, loss, collateral) in GROUPS.items()
    )
    contributions = [
        rules.Contribution(
            id=member,
            name=name,
            member=member,
            requirement={g: size * MILLION for g, size in zip(GROUPS, sizes, strict=True) if size},
            paid=sum(sizes) * MILLION,
        )
        for member, (name, *sizes) in MEMBERS.items()
    ]
    isa_direct = rules.Contribution(
        id="FOXTROT",
        name="Foxtrot Example Pensions",
        member="ALFA",
        isa_direct=True,
        requirement={"RATES": 10 * MILLION},
        paid=10 * MILLION,
    )
    return rules.Case(
        edition="2026-02-02",
        defaulted="OMEGA",
        rules=INITIAL_HOUSE_RULES,
        dedicated_amount=143 * MILLION,
        ssitg=57 * MILLION,
        groups=groups,
        contributions=(*contributions, isa_direct),
    )


def add_appointees(*, by: Person) -> None:
    for firm_id, name, capacity, appointer in APPOINTEES:
        firm = Firm.objects.create(id=firm_id, name=name, kind=capacity)
        member = Firm.objects.get(id=appointer)
        load_appointment(capacity=capacity, appointer=member, appointee=firm, by=by)


def get_under_way(
    case: Case, staff: Sequence[Person], people: Mapping[str, Person], *, is_halfway: bool = False
) -> None:
    proposer, approver = staff
    Activity.objects.filter(group="REPO").update(cluster=books.CLUSTER)
    for number, firm in enumerate(Firm.objects.all(), 1):
        firm.street, firm.city, firm.country = f"{number} Sample Street", "Sampletown", "DE"
        firm.coordinator, firm.deputy = f"{firm.id.title()} desk", f"{firm.id.title()} back office"
        firm.coordinator_phone = f"+1 555 01{number % 100:02}"
        firm.deputy_phone = f"+1 555 01{(number + 50) % 100:02}"
        firm.save()
    soon: dict[str, Any] = {"ends_in": SOON, "ran": 2 * SOON if is_halfway else None}
    later: dict[str, Any] = {"ends_in": LATER, "ran": LATER / 2 if is_halfway else None}
    drafts = [
        draft(
            case, "RATES", books.swaps(), proposer, name="EUR swaps", margin=40 * MILLION, **soon
        ),
        draft(
            *(case, "RATES", books.hedges(), proposer),
            kind=Kind.HEDGING,
            name="Hedge of the EUR curve",
            units=4,
            max_spread=Decimal(150_000),
            **later,
        ),
        draft(
            *(case, "EQUITY", books.futures(), proposer),
            name="Equity futures and options",
            units=10,
            max_spread=Decimal(400_000),
            **later,
        ),
    ]
    for group_id, product_type in PRODUCT_TYPES.items():
        Group.objects.filter(id=group_id).update(product_type=product_type)
    importer = bonds.Bonds(case, Group.objects.get(id="REPO"))
    uploads.apply(importer, read_upload(books.bonds(), importer.layout), by=proposer)
    for auction in [*drafts, *case.auctions.filter(kind=Kind.BONDS)]:
        proposal = approvals.propose(Publish(auction_id=auction.id), by=proposer)
        approvals.approve(approval_id=proposal.id, by=approver)
    for firm_id, millions in {"DELTA": -58, "ECHO": -112}.items():
        order = Order.new(Capacity.MANDATORY, None, 1, millions * MILLION)
        submission = bidding.Submission(order, Credential(people[firm_id].id), timezone.now())
        bidding.place(drafts[0].id, [submission])


def draft(
    case: Case,
    group_id: str,
    table: bytes,
    by: Person,
    *,
    ends_in: timedelta,
    ran: timedelta | None,
    kind: Kind = Kind.DM,
    **terms: Any,
) -> Auction:
    now = timezone.now().replace(second=0, microsecond=0)
    terms |= {"commences_at": now - ran if ran else None, "expires_at": now + ends_in}
    auction = drafting.draft(case=case, group_id=group_id, kind=kind, terms=terms, by=by)
    file = portfolios.File(f"{auction.name}.csv", table)
    source = portfolios.Source(
        file, quantity_column="Quantity" if auction.format.is_two_way else ""
    )
    portfolios.upload(auction=auction, source=source, by=by)
    return auction
