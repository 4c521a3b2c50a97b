"""The books as tables, for a viewer and a day."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from core.render.formatting import money
from defaultfund.models import Account
from defaultfund.queries import books
from participants.models import Person
from sheets.writing import Cell

Table = tuple[Sequence[str], Iterable[Sequence[Cell]]]


def _balances(viewer: Person, on: date) -> Table:
    columns = ["Requirement", "Balance", "Excess", "Shortfall", "Further Contributions"]
    rows: list[list[Cell]] = [
        [
            *(each.contribution.id, each.contribution.member_id),
            *(each.requirement, each.balance, each.excess, each.shortfall, each.further),
        ]
        for each in books.balances(books.contributions(viewer), on=on)
    ]
    return ["Contribution", "Provided By", *columns], rows


def _requirements(viewer: Person, on: date) -> Table:
    """In the upload's own columns, so that it can be edited and uploaded again."""
    return ["Member ID", "Liquidation Group", "Requirement", "Currency"], (
        [each.set.contribution_id, each.group_id, each.amount, each.currency]
        for each in books.requirements_seen(viewer, on=on)
    )


def _ledger(viewer: Person, on: date) -> Table:
    columns = ["Value Date", "Movement", "Default Of", "Account", "Contribution", "In", "Out"]
    return [*columns, "Transaction"], (
        [
            *(row["value_on"], _movement(row), row["defaulter"]),
            *(Account(row["account"]).label, row["contribution"]),
            row["change"] if row["change"] > 0 else None,
            -row["change"] if row["change"] < 0 else None,
            str(row["transaction"]),
        ]
        for row in books.history(viewer, until=on)
    )


def _movement(row: Mapping[str, Any]) -> str:
    label = books.KINDS[row["kind"]]
    if row["repaid"] and row["kind"] != books.REPAYMENT:
        return f"{label}, net of a repayment of {money(abs(row['repaid']))}"
    return label


TABLES: dict[str, Callable[[Person, date], Table]] = {
    "balances": _balances,
    "requirements": _requirements,
    "ledger": _ledger,
}
