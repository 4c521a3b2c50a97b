"""Where a default stands. Only accepted auctions count, so no sealed price follows from it."""

from collections import Counter
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal

from auctions.models import Auction, Case
from core.refusals import Refused
from core.render.formatting import today
from defaultfund.queries.case_file import standing_outcome
from defaultfund.queries.layers import Layers
from defaultfund.queries.periods import period_of
from participants.queries.calendar import business_calendar
from rulebook.case import ZERO
from rulebook.outcome import survivors_entries


@dataclass(frozen=True, kw_only=True)
class GroupPosition:
    name: str
    hedges: int
    hedges_accepted: int
    sales: int
    sales_accepted: int
    loss: Decimal
    survivors_pay: Decimal
    uncovered: Decimal


@dataclass(frozen=True, kw_only=True)
class Position:
    layers: Layers
    groups: list[GroupPosition]  # The largest loss comes first.
    survivors_hold: Decimal

    @property
    def loss(self) -> Decimal:
        return sum((group.loss for group in self.groups), ZERO)

    @property
    def survivors_pay(self) -> Decimal:
        return sum((group.survivors_pay for group in self.groups), ZERO)

    @property
    def uncovered(self) -> Decimal:
        return sum((group.uncovered for group in self.groups), ZERO)

    @property
    def survivors_percent(self) -> Decimal:
        return 100 * self.survivors_pay / self.survivors_hold if self.survivors_hold else ZERO


def position(case: Case, auctions: list[Auction]) -> Position | str:
    """The position, or why the fund's figures give none yet."""
    try:
        decided = standing_outcome(case)
    except Refused as refusal:
        return refusal.message
    file, outcome = decided
    paid = dict.fromkeys(outcome.losses, ZERO)
    for entry in survivors_entries(file, outcome):
        paid[entry.group] += entry.amount
    own = [auction for auction in auctions if auction.case_id == case.id]
    run = Counter((each.group_id, each.format.is_hedging) for each in own)
    accepted = Counter((each.group_id, each.format.is_hedging) for each in own if each.is_decided)
    groups = [
        GroupPosition(
            name=group.name or group.id,
            hedges=run[group.id, True],
            hedges_accepted=accepted[group.id, True],
            sales=run[group.id, False],
            sales_accepted=accepted[group.id, False],
            loss=outcome.losses[group.id],
            survivors_pay=paid[group.id],
            uncovered=outcome.uncovered[group.id],
        )
        for group in file.relevant_groups
    ]
    layers = Layers(decided)
    groups.sort(key=lambda group: -group.loss)
    return Position(layers=layers, groups=groups, survivors_hold=layers.survivors.size)


def capped_period_days(case: Case) -> tuple[int, int]:
    """How many of the Capped Period's business days have begun, and how many it has."""
    period, calendar = period_of(case).days, business_calendar()
    days = (period.start + timedelta(days=n) for n in range((period.end - period.start).days + 1))
    business_days = [day for day in days if calendar.is_business_day(day)]
    return sum(day <= today() for day in business_days), len(business_days)
