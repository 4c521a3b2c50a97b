"""The demo's client accounts: those of a case file, or the sample's."""

from decimal import Decimal

from auctions.models import Case
from participants.models import Firm, Person
from porting.details import AccountDetails, Client
from porting.models import AccountKind
from porting.operations import copying, figures
from rulebook import case as rules
from rulebook.case import ZERO


def load_accounts(case: Case, source: rules.Case, *, by: Person) -> None:
    """Each account gets a client of its own name, which can sign in and read its statement."""
    if not source.accounts:
        return
    taken = set(Firm.with_simulated.values_list("id", flat=True))
    accounts = []
    for each in source.accounts:
        margin: Decimal = sum((row.collateral for row in each.groups.values()), ZERO)
        if each.id in taken:
            kind, client = AccountKind.OMNIBUS, Client(margin=margin)
        else:
            kind, client = AccountKind.INDIVIDUAL, Client(id=each.id, name=each.id, margin=margin)
        accounts.append(AccountDetails(code=each.id, kind=kind, clients=(client,)))
    copying.add_accounts(case, accounts, by=by)
    # An account counts as liquidated only once it has figures, so one with none gets zeros.
    zeros = {source.relevant_groups[0].id: rules.AccountFigures()}
    wanted = {each.id: each.groups or zeros for each in source.accounts}
    figures.store(case, wanted, reason="From the case file.", by=by)
