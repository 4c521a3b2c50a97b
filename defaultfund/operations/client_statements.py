"""Issuing the clients' statements with a realisation."""

from collections.abc import Iterable

from django.urls import reverse

from auctions.models import Case
from core.refusals import Refused
from defaultfund.models import ClientStatement, Realisation
from defaultfund.queries.client_statements import unissued
from participants.models import Notice, Person
from participants.operations.notices import notify
from porting.models import CaseClient, PortingPeriod
from porting.operations.inviting import invite_clients
from porting.operations.locking import lock_accounts, lock_period_if_any
from porting.queries import liquidation
from porting.wording import counted
from records import audit
from rulebook import case as rules


def require_porting_settled(case: Case) -> None:
    """A surplus must not be paid out of an account that then ports with its margin."""
    lock_accounts()
    lock_period_if_any(case.id)
    if liquidation.may_still_port(case):
        raise Refused(
            "Accounts that have figures can still port. Wait for the end of the Porting Period, or "
            "take their figures out."
        )


def require_clients_settled(case: Case) -> None:
    """Closing must leave no client without its account or its statement."""
    if PortingPeriod.objects.filter(case=case, ended_at=None).exists():
        raise Refused("The Porting Period has not ended.")
    if count := liquidation.unported(case).filter(~liquidation.has_figures()).count():
        raise Refused(
            f"Upload the figures of {counted(count)} that did not port, and realise again."
        )


def issue(realisation: Realisation, file: rules.Case, *, by: Person) -> None:
    case = realisation.case
    if not (issued := unissued(case, file)):
        return
    for statement in issued:
        statement.realisation = realisation
    ClientStatement.objects.bulk_create(issued, batch_size=2000)
    audit.record(
        case,
        "client_statements.issued",
        by=by,
        title=counted(len(issued), "statement"),
        realisation=realisation.id,
        digest=digest(issued),
    )
    clients = CaseClient.objects.filter(account__in={each.account_id for each in issued})
    invite_clients(case, clients, by=by)
    by_payee: dict[str, list[ClientStatement]] = {}
    for statement in issued:
        by_payee.setdefault(statement.payee_id, []).append(statement)
    notify(
        Notice(
            firm_id=payee_id,
            about=case.chain,
            kind="client.statement",
            subject=case.marked(f"Client account statement: the default of {case.defaulter}"),
            body=f"{counted(len(own), 'new statement')}: how the liquidation ended, and what is "
            "returned. A new one replaces any earlier one for the same account.",
            url=own[0].get_absolute_url() if len(own) == 1 else reverse("client_statements"),
        )
        for payee_id, own in by_payee.items()
    )


def digest(statements: Iterable[ClientStatement]) -> str:
    return audit.digest(
        sorted(
            (str(each.id), str(each.account_id), each.payee_id, each.part, f"{each.amount:.2f}")
            for each in statements
        )
    )
