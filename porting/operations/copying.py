"""A case works on its own copy of the defaulter's accounts, which follows the register."""

from collections.abc import Collection, Iterable
from decimal import Decimal

from django.db.models import Q, Sum

from auctions.models import Case
from core.refusals import Refused
from core.render.formatting import today
from participants.models import Firm, Invite, Person
from porting.details import AccountDetails, Client
from porting.models import AccountKind, CaseAccount, CaseClient, ClientAccount, PortingPeriod
from porting.operations import electing, notifications
from porting.operations.inviting import add_client_firms, invite_clients
from porting.queries.clients import identity_faults
from rulebook.case import ZERO


def not_yet_copied(case: Case) -> list[AccountDetails]:
    """The defaulter's accounts on the register that the case lacks. A drill brings its own."""
    if case.is_drill:
        return []
    copied = case.client_accounts.exclude(kind=AccountKind.ISA_DIRECT).values("code")
    rows = ClientAccount.objects.filter(member=case.defaulter_id).exclude(code__in=copied)
    found = [row.details for row in rows]
    # A firm may have joined under a client's id since the register was checked.
    for _, message in identity_faults([client for each in found for client in each.clients]):
        raise Refused(f"Correct the register of client accounts first. {message}")
    return found


def add_accounts(
    case: Case, accounts: Collection[AccountDetails], *, by: Person
) -> list[CaseAccount]:
    add_client_firms(case, (client for each in accounts for client in each.clients), by=by)
    rows, clients = [], []
    for details in accounts:
        row = CaseAccount(case=case)
        row.set_details(details)
        rows.append(row)
        clients += [_client_row(row, client) for client in details.clients]
    CaseAccount.objects.bulk_create(rows, batch_size=1000)
    CaseClient.objects.bulk_create(clients, batch_size=2000)
    return rows


def isa_direct_members(case: Case) -> list[tuple[CaseAccount, Client]]:
    """Unsaved rows for the ISA Direct members that have lost their Clearing Agent (Reading 87)."""
    if case.is_drill:
        return []
    active = Q(licences_ended_on=None) | Q(licences_ended_on__gt=today())
    firms = Firm.objects.filter(active, clearing_agent=case.defaulter_id, defaulted_on=None)
    found = []
    for firm in firms.annotate(margin=Sum("activity__margin")).prefetch_related(
        "licences", "activity"
    ):
        margin: Decimal = firm.margin or ZERO
        account = CaseAccount(
            case=case,
            code=firm.id,
            kind=AccountKind.ISA_DIRECT,
            margin=margin,
            groups=firm.licensed_groups,
            currencies=sorted({*firm.currencies, *(row.currency for row in firm.activity.all())}),
        )
        client = Client(
            id=firm.id,
            name=firm.name,
            contact=firm.coordinator,
            phone=firm.coordinator_phone,
            margin=margin,
        )
        found.append((account, client))
    return sorted(found, key=lambda pair: pair[0].code)


def add_isa_direct_members(case: Case) -> None:
    for account, client in isa_direct_members(case):
        account.save()
        _client_row(account, client).save()


def follow_register(
    case: Case,
    period: PortingPeriod | None,
    *,
    changed: Iterable[AccountDetails],
    removed: Collection[str],
    by: Person,
) -> None:
    """Carry a correction of the register into the case. A ported account stays as it moved."""
    rows = case.client_accounts.exclude(kind=AccountKind.ISA_DIRECT).select_related("request")
    copies = {row.code: row for row in rows.prefetch_related("clients")}
    new, touched = [], []
    for details in changed:
        if (row := copies.get(details.code)) is None:
            new.append(details)
        elif not row.is_ported:
            _update(case, period, row, details, by=by)
            touched.append(row)
    for code in removed:
        if (row := copies.get(code)) and not row.is_ported:
            _remove(period, row)
    added = add_accounts(case, new, by=by)
    if period is None:
        return
    if period.ended_at:
        CaseAccount.objects.filter(id__in=[row.id for row in added]).update(is_lost=True)
        return
    invite_clients(case, CaseClient.objects.filter(account__in=[*added, *touched]), by=by)
    notifications.ask_clients(period, notifications.clients_of(added))


def _update(
    case: Case,
    period: PortingPeriod | None,
    row: CaseAccount,
    details: AccountDetails,
    *,
    by: Person,
) -> None:
    before = row.details
    old = {client.firm_id or "": client for client in row.clients.all()}
    add_client_firms(case, details.clients, by=by)
    row.set_details(details)
    row.save()
    row.clients.all().delete()
    CaseClient.objects.bulk_create(
        _client_row(row, client, earlier=old.get(client.id)) for client in details.clients
    )
    addresses = {client.id: client.email for client in details.clients}
    for client in before.clients:
        if client.id and addresses.get(client.id, client.email) != client.email:
            Invite.objects.filter(firm=client.id, email__iexact=client.email).delete()
    if period is None:
        return
    notifications.hint_firms(client.id for client in (*before.clients, *details.clients))
    if before.terms != details.terms:
        electing.apply_elections(period, row, has_changed=True)
    if period.is_open:
        joined = {client.id: [row] for client in details.clients if client.id not in {"", *old}}
        notifications.ask_clients(period, joined)


def _remove(period: PortingPeriod | None, row: CaseAccount) -> None:
    if period:
        body = "it was listed in error, and is no part of this default."
        to = notifications.clients_of([row])
        notifications.send(period, "removed", "Account removed", body, to, still_visible=False)
        electing.withdraw_request(period, row)
    row.is_removed = True
    row.save()


def _client_row(
    account: CaseAccount, client: Client, *, earlier: CaseClient | None = None
) -> CaseClient:
    return CaseClient(
        account=account,
        firm_id=client.id or None,
        name=client.name,
        contact=client.contact,
        email=client.email,
        phone=client.phone,
        margin=client.margin,
        election_id=earlier.election_id if earlier else None,
    )
