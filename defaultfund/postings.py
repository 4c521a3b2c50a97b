"""An outcome as legs of the ledger. Nothing here reads the database."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple
from uuid import UUID

from defaultfund.models import Account, Demand
from records import audit
from rulebook.case import CCP, ZERO
from rulebook.editions import Step
from rulebook.outcome import Outcome


class Leg(NamedTuple):
    """Where an amount is booked. The fields are the columns of an `Entry`."""

    account: str
    contribution_id: str | None = None
    step: str = ""
    group_id: str | None = None
    demand_id: UUID | None = None

    @property
    def holding(self) -> "Leg":
        """One account of one owner, whatever the step, group or demand."""
        return Leg(self.account, self.contribution_id)

    @property
    def name(self) -> str:
        label = Account(self.account).label
        return f"{label} of {self.contribution_id}" if self.contribution_id else label


Postings = Mapping[Leg, Decimal]

OUTSIDE = Leg(Account.OUTSIDE)
DEDICATED = Leg(Account.DEDICATED)
SSITG = Leg(Account.SSITG)
FURTHER_DEDICATED = Leg(Account.FURTHER_DEDICATED)
RECOVERY = Leg(Account.RECOVERY)

_OWN_MONEY = {
    Step.DEDICATED: DEDICATED,
    Step.DEDICATED_REMAINDER: DEDICATED,
    Step.SSITG: SSITG,
    Step.SSITG_REMAINDER: SSITG,
    Step.FURTHER_STANDARD: FURTHER_DEDICATED,
}
_NOT_PAID_IN = {
    Step.INDEMNITY: Account.INDEMNITY,
    Step.AGENT_FURTHER: Account.FURTHER,
    Step.AGENT_FURTHER_REMAINDER: Account.FURTHER,
    Step.FURTHER_JUNIOR: Account.FURTHER,
    Step.FURTHER_STANDARD: Account.FURTHER,
}


def paid_in(contribution_id: str) -> Leg:
    return Leg(Account.CONTRIBUTION, contribution_id)


def delivery(demand: Demand) -> Leg:
    return Leg(Account.FURTHER, demand.contribution_id, "", demand.group_id, demand.id)


def source(step: Step, payer: str) -> Leg:
    """The account from which a payer pays in a step."""
    if payer == CCP:
        return _OWN_MONEY[step]
    return Leg(_NOT_PAID_IN.get(step, Account.CONTRIBUTION), payer)


def added_up(legs: Iterable[tuple[Leg, Decimal]]) -> dict[Leg, Decimal]:
    sums: dict[Leg, Decimal] = defaultdict(lambda: ZERO)
    for leg, amount in legs:
        sums[leg] += amount
    return {leg: amount for leg, amount in sums.items() if amount}


def of_outcome(outcome: Outcome) -> dict[Leg, Decimal]:
    """All that the ledger holds for a case once this outcome is realised."""
    legs = []
    for entry in outcome.entries:
        payer = source(entry.step, entry.payer)._replace(step=entry.step, group_id=entry.group)
        loss = Leg(Account.LOSS, step=entry.step, group_id=entry.group)
        legs += [(payer, -entry.amount), (loss, entry.amount)]
    for back in outcome.repayments:  # Each returns to the account that paid (Reading 46).
        payer = source(back.step, back.payer)._replace(step=back.step)
        legs += [(payer, back.amount), (RECOVERY._replace(step=back.step), -back.amount)]
    return added_up(legs)


def difference(wanted: Postings, posted: Postings) -> dict[Leg, Decimal]:
    return added_up([*wanted.items(), *((leg, -amount) for leg, amount in posted.items())])


def by_holding(postings: Postings) -> dict[Leg, Decimal]:
    return added_up((leg.holding, amount) for leg, amount in postings.items())


def from_outside(postings: Postings) -> dict[Leg, Decimal]:
    """These amounts, with the leg that brings them into the fund or takes them out."""
    return added_up([*postings.items(), (OUTSIDE, -sum(postings.values(), ZERO))])


def digest(heading: object, postings: Postings) -> str:
    """What a transaction's audit row holds, so that no leg can change unnoticed."""
    legs = [[*(str(part or "") for part in leg), f"{sum_:.2f}"] for leg, sum_ in postings.items()]
    return audit.digest([heading, sorted(legs)])
