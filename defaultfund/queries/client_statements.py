"""What goes back to the clients of liquidated accounts (EMIR, Article 48 (7))."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from uuid import UUID

import msgspec
from django.db.models import QuerySet

from auctions.models import Case
from defaultfund.models import ClientStatement
from participants.models import Person
from porting.models import CaseAccount, CaseClient
from porting.queries import liquidation
from porting.queries.access import own_firm_id
from rulebook import case as rules
from rulebook.case import ZERO
from rulebook.loss import AccountResult, account_results
from rulebook.money import amount, cents, fraction_text, split
from rulebook.porting import client_weights, statement_lines


def statements(viewer: Person) -> QuerySet[ClientStatement]:
    """A payee sees its own, also those that have been replaced."""
    found = ClientStatement.objects.select_related(
        "account__case__defaulter", "payee", "realisation", "replaced_by", "replaces"
    ).defer("realisation__file", "realisation__outcome", "account__positions")
    return found if viewer.is_staff else found.filter(payee__in=[own_firm_id(viewer)])


def in_force(viewer: Person) -> QuerySet[ClientStatement]:
    return statements(viewer).filter(replaced_by=None)


def unissued(case: Case, file: rules.Case) -> list[ClientStatement]:
    """The statements that realising this file would issue: only those that are new or differ."""
    issued = ClientStatement.objects.filter(account__case=case, replaced_by=None).order_by()
    earlier = {(each.account_id, each.payee_id): each for each in issued}
    found = []
    for new in _according_to(case, file):
        new.replaces = old = earlier.pop((new.account_id, new.payee_id), None)
        if old is None or (old.figures, old.amount) != (new.figures, new.amount):
            found.append(new)
    withdrawn = [
        ClientStatement(
            account_id=old.account_id,
            payee_id=old.payee_id,
            part=old.part,
            figures=[],
            amount=ZERO,
            replaces=old,
        )
        for old in earlier.values()
        if old.figures
    ]
    return [*found, *withdrawn]


def _according_to(case: Case, file: rules.Case) -> Iterator[ClientStatement]:
    if not file.accounts:
        return
    ids: dict[str, UUID] = {}
    margins: dict[str, dict[str, int]] = defaultdict(dict)
    clients = CaseClient.objects.filter(account__in=liquidation.unported(case)).order_by()
    for account_id, code, firm_id, margin in clients.values_list(
        "account", "account__code", "firm", "margin"
    ):
        ids[code] = account_id
        margins[code][firm_id or case.defaulter_id] = cents(margin)
    results = account_results(file)
    for account in file.accounts:
        result, weights = results[account.id], client_weights(margins[account.id])
        whole = sum(weights.values())
        for payee_id, returned in split(result.returned, weights).items():
            part = Fraction(weights[payee_id], whole)
            yield ClientStatement(
                account_id=ids[account.id],
                payee_id=payee_id,
                part=fraction_text(part),
                figures=stored_lines(account, result, part),
                amount=amount(returned),
            )


def stored_lines(account: rules.Account, result: AccountResult, part: Fraction) -> list[object]:
    return [msgspec.to_builtins(line) for line in statement_lines(account, result, part)]


@dataclass(frozen=True, kw_only=True)
class AccountRow:
    """For staff. It has no `figures` and no `result` until they are uploaded."""

    account: CaseAccount
    figures: dict[str, rules.AccountFigures]
    result: AccountResult | None

    @property
    def loss(self) -> Decimal:
        return sum((each.loss for each in self.figures.values()), ZERO)

    @property
    def collateral(self) -> Decimal:
        return sum((each.collateral for each in self.figures.values()), ZERO)

    @property
    def payments(self) -> Decimal | None:
        return amount(sum(self.result.payments.values())) if self.result else None

    @property
    def shortfall(self) -> Decimal | None:
        return amount(sum(self.result.shortfalls.values())) if self.result else None

    @property
    def returned(self) -> Decimal | None:
        return amount(self.result.returned) if self.result else None


def account_rows(case: Case, file: rules.Case) -> list[AccountRow]:
    """Each account that has not ported. Those that still lack figures come first."""
    figures = {account.id: dict(account.groups) for account in file.accounts}
    results = account_results(file)
    accounts = liquidation.unported(case).defer("positions")
    rows = [
        AccountRow(account=each, figures=figures.get(each.code, {}), result=results.get(each.code))
        for each in accounts
    ]
    return sorted(rows, key=lambda row: bool(row.figures))
