"""A drill's made-up client accounts, and what their simulated clients and replacements do."""

from collections.abc import Sequence
from decimal import Decimal
from enum import Enum, auto
from random import Random

from porting.details import AccountDetails, Client, Position
from porting.models import AccountKind
from rulebook.case import AccountFigures

MILLION = Decimal(1_000_000)
PREFIX = "CLIENT-"
ANSWERS_WITHIN = 100
"""Simulated clients answer within this fraction of the period, which leaves staff the rest."""


class Script(Enum):
    PORTS = auto()
    AGREES = auto()  # an omnibus account whose two clients name the same Member
    IS_DECLINED = auto()  # by the first simulated Member that it names
    DISAGREES = auto()
    IS_SILENT = auto()  # It ports only if staff call, and enter its election.
    CLOSES_OUT = auto()

    @property
    def clients(self) -> int:
        return 2 if self in (Script.AGREES, Script.DISAGREES) else 1


CYCLE = (*Script, Script.PORTS, Script.PORTS)


def code_of(number: int) -> str:
    return f"{PREFIX}{number + 1:03}"


def script_of(code: str) -> Script:
    """An account that staff have added themselves stays silent."""
    number = code.removeprefix(PREFIX)
    is_made_up = code.startswith(PREFIX) and number.isascii() and number.isdigit()
    return CYCLE[(int(number) - 1) % len(CYCLE)] if is_made_up else Script.IS_SILENT


def made_up(
    code: str, clients: Sequence[tuple[str, str]], *, group_id: str, currency: str, seed: int
) -> tuple[AccountDetails, AccountFigures]:
    """Its collateral always covers its loss, so it does not change the scenario's."""
    random = Random(f"{seed}/{code}")
    details = AccountDetails(
        code=code,
        kind=AccountKind.OMNIBUS if len(clients) > 1 else AccountKind.INDIVIDUAL,
        clients=tuple(
            Client(id=firm_id, name=name, margin=random.randint(2, 90) * MILLION)
            for firm_id, name in clients
        ),
        positions=tuple(
            Position(
                group=group_id,
                product=f"{group_id}-{tenor}",
                currency=currency,
                quantity=Decimal(random.choice([-50, 50]) * random.randint(1, 400)),
            )
            for tenor in ("02Y", "05Y", "10Y")
        ),
    )
    loss = details.margin * random.randint(5, 80) / 100
    return details, AccountFigures(loss=loss, collateral=details.margin)
