"""The replacement's answer. Two of its managers accept, or one declines."""

from collections.abc import Collection
from datetime import datetime
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Count

from core.refusals import Refused
from participants.models import Firm, Person
from participants.operations.notices import mail_operators
from participants.wording import SIGNATURES_OF_A_FIRM
from porting.models import CaseAccount, PortingPeriod, PortingRequest, Signature, Stage
from porting.operations import notifications
from porting.operations.locking import lock_account, lock_period, too_late
from porting.queries import replacements
from porting.queries.access import AccountView
from porting.wording import ACCEPTANCE
from records import audit

State = PortingRequest.State
WHO_ANSWERS = "Only a manager of the named member, in all groups, can accept or decline."
NO_LONGER_ASKED = (
    "A request is no longer waiting for your firm, since an election or the account has changed. "
    "Nothing was signed. Read the accounts again."
)


@transaction.atomic
def sign(
    *, case_id: UUID, request_ids: Collection[UUID], received_at: datetime, by: Person
) -> list[CaseAccount]:
    """Sign for all these requests or for none. Signing one again changes nothing."""
    period = lock_period(case_id)
    firm = signing_firm(by)
    if not request_ids:
        raise Refused("Choose at least one account.", field="requests")
    asked = CaseAccount.objects.filter(case=case_id, request__replacement=firm)
    named = asked.filter(request__in=request_ids).defer("positions").select_related("request")
    if named.count() != len(set(request_ids)):
        raise Refused(NO_LONGER_ASKED)
    unsigned = named.filter(stage=Stage.ACCEPTING).exclude(request__signatures__person=by)
    accounts = list(unsigned.order_by("code"))
    if not accounts:
        return list(named)
    if received_at >= period.ends_at:
        raise too_late(period)
    for account in accounts:
        if obstacle := replacements.obstacle(account, firm):
            raise Refused(f"{account.title}: {obstacle}")
    Signature.objects.bulk_create(
        Signature(request=account.request, person=by, name=by.name, at=received_at)
        for account in accounts
        if account.request
    )
    audit.record_all(period, [_signed(account, firm, by) for account in accounts])
    counts = Signature.objects.filter(request__in=request_ids).order_by().values_list("request")
    signed: dict[UUID | None, int] = dict(counts.annotate(Count("id")))
    complete = [each for each in accounts if signed[each.request_id] >= SIGNATURES_OF_A_FIRM]
    if half := [each for each in accounts if signed[each.request_id] < SIGNATURES_OF_A_FIRM]:
        body = f"{by} has signed, and another manager must too. {notifications.deadline(period)}"
        notifications.send(period, "signed", "A second signature is needed", body, {firm.id: half})
    if complete:
        _accept(period, complete, firm)
    return list(named.all())


@transaction.atomic
def decline(*, account_id: UUID, reason: str, received_at: datetime, by: Person) -> None:
    """A Member need not accept, even as the named back-up, and can decline until the transfer."""
    period, account = lock_account(account_id)
    request = require_replacement(AccountView(account, by))
    firm = request.replacement
    if account.is_ported:
        raise Refused(f"{account.title} has ported already. Call the clearing house.")
    if received_at >= period.ends_at:
        raise too_late(period)
    request.state, request.reason = State.DECLINED, reason
    request.save()
    account.stage, account.request = Stage.ELECTING, None
    account.save(update_fields=["stage", "request"])
    account.clients.update(election=None)
    title = f"{firm}, for {account.code}"
    audit.record(
        period, "replacement.declined", by=by, title=title, account=account.id, reason=reason
    )
    body = f"{firm} has declined. You can name another member. {notifications.deadline(period)}"
    clients = notifications.clients_of([account])
    notifications.send(period, "declined", "Your election is needed again", body, clients)
    notifications.hint_firms([firm.id])


def require_replacement(view: AccountView) -> PortingRequest:
    if view.account.request is None or not (view.is_replacement and view.viewer.manages()):
        raise PermissionDenied(WHO_ANSWERS)
    return view.account.request


def signing_firm(person: Person) -> Firm:
    if person.firm_id is None or not person.manages():
        raise PermissionDenied(WHO_ANSWERS)
    return Firm.with_simulated.prefetch_related("licences").get(id=person.firm_id)


def _signed(account: CaseAccount, firm: Firm, by: Person) -> audit.Event:
    data = {
        "title": f"{firm}, for {account.code}",
        "account": account.id,
        "request": account.request_id,
        "wording": audit.digest(ACCEPTANCE),
    }
    return audit.Event("replacement.signed", by.username, data)


def _accept(period: PortingPeriod, accounts: list[CaseAccount], firm: Firm) -> None:
    in_case = CaseAccount.objects.filter(case=period.case_id)
    if not in_case.filter(stage=Stage.CONFIRMING).exists():
        mail_operators(period.case.marked("Transfers to confirm"), url=period.get_absolute_url())
    in_case.filter(id__in=[each.id for each in accounts]).update(stage=Stage.CONFIRMING)
    requests = PortingRequest.objects.filter(id__in=[each.request_id for each in accounts])
    requests.update(state=State.ACCEPTED)
    body = f"{firm} has accepted. The clearing house has yet to confirm the transfer."
    clients = notifications.clients_of(accounts)
    notifications.send(period, "accepted", "The replacement has accepted", body, clients)
    notifications.hint_firms([firm.id])
