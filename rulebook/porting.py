"""When a client account can port, to whom, and by when (EMIR, Article 48 (5) to (7))."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from zoneinfo import ZoneInfo

from rulebook.business_days import Calendar
from rulebook.case import Account
from rulebook.loss import AccountResult
from rulebook.money import amount, cents, round_half_away

USUAL_END = time(13, 0, tzinfo=ZoneInfo("Europe/Berlin"))


class Verdict(StrEnum):
    """What the elections of an account's clients come to."""

    INCOMPLETE = "incomplete"
    DISAGREED = "disagreed"
    CLOSE_OUT = "close_out"
    AGREED = "agreed"


def usual_deadline(defaulted_on: date, calendar: Calendar) -> datetime:
    """13:00 in Frankfurt on the business day after the default (Reading 84)."""
    return datetime.combine(calendar.after(defaulted_on, business_days=1), USUAL_END)


def verdict(named: Collection[str | None], *, clients: int) -> Verdict:
    """An account ports whole, and only to the Member that all its clients name.

    `named` has one item for each client that has elected: a Member, or None to close out.
    """
    choices = set(named)
    if len(choices) > 1:
        return Verdict.DISAGREED
    if None in choices:
        return Verdict.CLOSE_OUT
    return Verdict.AGREED if named and len(named) == clients else Verdict.INCOMPLETE


def client_weights(margins: Mapping[str, int]) -> Mapping[str, int]:
    """An omnibus account's clients share its result by margin, or else equally (Reading 88)."""
    return margins if any(margins.values()) else dict.fromkeys(margins, 1)


@dataclass(frozen=True, kw_only=True, slots=True)
class StatementLine:
    """A client's figures in one group. The share is left out: it would give away a price."""

    group: str
    collateral: Decimal
    loss: Decimal
    payments: Decimal

    @property
    def net(self) -> Decimal:
        return amount(cents(self.collateral) - cents(self.loss) + cents(self.payments))


def statement_lines(account: Account, result: AccountResult, part: Fraction) -> list[StatementLine]:
    """One client's `part` of each of the account's figures, so that no other client's shows."""

    def own(whole_cents: int) -> Decimal:
        return amount(round_half_away(whole_cents * part))

    return [
        StatementLine(
            group=group,
            collateral=own(cents(figures.collateral)),
            loss=own(cents(figures.loss)),
            payments=own(result.payments[group]),
        )
        for group, figures in sorted(account.groups.items())
    ]
