"""The sample's client accounts: one to port, and an omnibus account whose clients must agree."""

from decimal import Decimal

from auctions.models import Case
from participants.models import Firm, Person
from porting.details import AccountDetails, Client, Position
from porting.models import AccountKind
from porting.operations.periods import OpenPeriod, proposed_deadline
from porting.operations.register import ChangeAccounts
from records import approvals

MILLION = Decimal(1_000_000)
BACKUP = "ALFA"
CLIENTS = {
    "INDIA": ("India Example Pensions", 180),
    "JULIETT": ("Juliett Example Insurance", 65),
    "KILO": ("Kilo Example Partners", 25),
}


def add_clients() -> None:
    """They are firms from the start, so that the demo can list their sign-ins."""
    Firm.objects.bulk_create(
        Firm(id=firm_id, name=name, kind=Firm.Kind.CLIENT) for firm_id, (name, _) in CLIENTS.items()
    )


def open_porting(case: Case, proposer: Person, approver: Person) -> None:
    accounts = [
        AccountDetails(
            code="A-INDIA",
            kind=AccountKind.INDIVIDUAL,
            backup_id=BACKUP,
            clients=(_client("INDIA"),),
            positions=(
                _position("RATES", "EUR-SWAP-10Y", 900_000_000),
                _position("RATES", "EUR-SWAP-30Y", 1_400_000_000),
            ),
        ),
        AccountDetails(
            code="OMNIBUS-1",
            kind=AccountKind.OMNIBUS,
            clients=(_client("JULIETT"), _client("KILO")),
            positions=(
                _position("EQUITY", "INDEX-FUTURE", -4_200),
                _position("RATES", "EUR-SWAP-05Y", -350_000_000),
            ),
        ),
    ]
    for action in (
        ChangeAccounts(changed={case.defaulter_id: accounts}, removed={}),
        OpenPeriod(case_id=case.id, ends_at=proposed_deadline(case)),
    ):
        approvals.approve(approval_id=approvals.propose(action, by=proposer).id, by=approver)


def _client(firm_id: str) -> Client:
    name, millions = CLIENTS[firm_id]
    return Client(
        id=firm_id,
        name=name,
        contact=f"{firm_id.title()} treasury",
        email=f"{firm_id.lower()}@example.test",
        phone=f"+1 555 01{90 + list(CLIENTS).index(firm_id)}",
        margin=millions * MILLION,
    )


def _position(group: str, product: str, quantity: int) -> Position:
    return Position(group=group, product=product, currency="EUR", quantity=Decimal(quantity))
