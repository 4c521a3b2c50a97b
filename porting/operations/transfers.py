"""The clearing house confirms each transfer, and can reverse one that was made in error."""

from collections.abc import Iterable
from typing import Self
from uuid import UUID

import msgspec
from msgspec.structs import replace

from auctions.models import Case
from auctions.operations.cases import require_open
from core import house
from core.refusals import Refused
from core.render.formatting import format_amount, money
from participants.models import Person
from participants.operations.firms import RegisterChange, lock_register
from porting.details import AccountDetails
from porting.models import (
    CaseAccount,
    ClientAccount,
    PortingPeriod,
    PortingRequest,
    Stage,
    Transfer,
)
from porting.operations import notifications, register
from porting.operations.locking import lock_account, lock_accounts, lock_period, too_late
from porting.queries import replacements
from porting.wording import counted, shortened
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook.case import ZERO


class ConfirmTransfers(Action, frozen=True, kw_only=True):
    name = "porting.confirm_transfers"

    case_id: UUID
    request_ids: list[UUID]

    @classmethod
    def of(cls, case: Case, accounts: Iterable[CaseAccount]) -> Self:
        request_ids = set()
        for account in accounts:
            if account.request_id is None or account.stage != Stage.CONFIRMING:
                raise Refused(f"{account.title} is not waiting for its transfer.")
            request_ids.add(account.request_id)
        return cls(case_id=case.id, request_ids=sorted(request_ids))

    @classmethod
    def of_all(cls, case: Case) -> Self:
        """Every accepted account whose replacement can still take it."""
        accepted = case.client_accounts.filter(stage=Stage.CONFIRMING).defer("positions")
        accepted = accepted.prefetch_related("request__replacement__licences")
        return cls.of(case, (each for each in accepted if not replacements.present_obstacle(each)))

    def describe(self) -> Proposal:
        period, accounts = self._locked()
        _agent_changes(accounts).check()
        rows = [
            [
                account.title,
                "; ".join(client.name for client in account.clients.all()),
                str(request.replacement),
                " and ".join(signature.name for signature in request.signatures.all()),
                ", ".join([*account.groups, *account.currencies]) or "Nothing: it has no positions",
                format_amount(account.margin),
            ]
            for account, request in accounts
        ]
        columns = [
            "Account",
            "Clients",
            "To",
            "Signed by",
            "Checked",
            f"Margin, {house.currency()}",
        ]
        case = period.case
        return Proposal(
            chain=period.chain,
            title=case.marked(f"Transfer {counted(len(rows))} of {case.defaulter}"),
            effect="Approving moves each account to its replacement, takes it out of the "
            "liquidation, and puts it in the file for booking. It must come before the deadline.",
            url=period.get_absolute_url(),
            facts=[("Margin that moves", money(sum((each.margin for each, _ in accounts), ZERO)))],
            exhibits=[
                shortened(Exhibit(title="Transfers", columns=columns, rows=rows, figures=[5]))
            ],
            digest=audit.digest(rows),
        )

    def run(self, *, by: Person) -> None:
        period, pairs = self._locked(by_the_deadline=False)
        case, accounts = period.case, [account for account, _ in pairs]
        members = {request.replacement_id for _, request in pairs}
        taken = set(ClientAccount.objects.filter(member__in=members).values_list("member", "code"))
        transfers, moves = [], dict[register.Key, AccountDetails | None]()
        for account, request in pairs:
            details, new_code = account.details, account.code
            if not (account.is_isa_direct or case.is_drill):
                while (request.replacement_id, new_code) in taken:
                    new_code = f"{case.defaulter_id}-{new_code}"
                taken.add((request.replacement_id, new_code))
                moves[case.defaulter_id, account.code] = None
                moves[request.replacement_id, new_code] = replace(
                    details, code=new_code, backup_id=None
                )
            content = msgspec.to_builtins(details)
            transfers.append(Transfer(request=request, new_code=new_code, content=content))
        Transfer.objects.bulk_create(transfers, batch_size=1000)
        register.store(moves)
        _agent_changes(pairs).save(by=by)
        CaseAccount.objects.filter(id__in=[each.id for each in accounts]).update(stage=Stage.PORTED)
        audit.record_all(period, [_event("account.ported", each, by) for each in transfers])
        body = "the clearing house has confirmed the transfer."
        for to in (notifications.clients_of(accounts), notifications.replacements_of(accounts)):
            notifications.send(period, "ported", "Ported", body, to)
        notifications.hint_firms([case.defaulter_id])

    def _locked(
        self, *, by_the_deadline: bool = True
    ) -> tuple[PortingPeriod, list[tuple[CaseAccount, PortingRequest]]]:
        """The deadline is checked once, so that it cannot pass between the approval and the run."""
        lock_register()
        lock_accounts()
        period = lock_period(self.case_id, may_end=by_the_deadline)
        if by_the_deadline and not period.is_open:
            raise Refused(f"{too_late(period).message} Extend it first.")
        if not self.request_ids:
            raise Refused("No accepted account is waiting for its transfer.")
        found = period.case.client_accounts.filter(
            request__in=self.request_ids, stage=Stage.CONFIRMING
        )
        found = found.prefetch_related(
            "clients", "request__signatures", "request__replacement__licences"
        )
        pairs = [(account, account.request) for account in found if account.request]
        if len(pairs) != len(self.request_ids):
            raise Refused(
                "One of these accounts is no longer waiting for its transfer. Choose again."
            )
        for account, request in pairs:
            if obstacle := replacements.obstacle(account, request.replacement):
                raise Refused(f"{account.title}: {obstacle} Its clients can name another member.")
        return period, pairs


class ReverseTransfer(Action, frozen=True, kw_only=True):
    """The account returns to the defaulter, and its clients elect afresh."""

    name = "porting.reverse_transfer"

    account_id: UUID
    reason: str

    def describe(self) -> Proposal:
        period, account, transfer = self._locked()
        self._agent_change(period, account).check()
        return Proposal(
            chain=period.chain,
            title=period.case.marked(f"Reverse the transfer of {account.code}"),
            effect=f"The account returns to {period.case.defaulter}, and the file for booking gets "
            "the opposite entries. Unless it ports again in time, it joins the liquidation.",
            url=account.get_absolute_url(),
            facts=[
                ("Ported to", str(transfer.request.replacement)),
                ("Margin", money(account.margin)),
                ("Reason", self.reason),
            ],
        )

    def run(self, *, by: Person) -> None:
        period, account, transfer = self._locked()
        case, request = period.case, transfer.request
        reversal = Transfer.objects.create(
            request=request, new_code=transfer.new_code, content=transfer.content, reverses=transfer
        )
        if not (account.is_isa_direct or case.is_drill):
            register.store(
                {
                    (request.replacement_id, transfer.new_code): None,
                    (case.defaulter_id, account.code): transfer.details,
                }
            )
        self._agent_change(period, account).save(by=by)
        audit.record_all(period, [_event("transfer.reversed", reversal, by, reason=self.reason)])
        headline, body = "Transfer reversed", "the clearing house has reversed its transfer."
        to = notifications.replacements_of([account])
        notifications.send(period, "reversed", headline, body, to, still_visible=False)
        notifications.send(period, "reversed", headline, body, notifications.clients_of([account]))
        notifications.hint_firms([case.defaulter_id])
        request.state = PortingRequest.State.WITHDRAWN
        request.save()
        account.stage, account.request = Stage.ELECTING, None
        account.is_lost = period.ended_at is not None
        account.save()
        account.clients.update(election=None)

    def _locked(self) -> tuple[PortingPeriod, CaseAccount, Transfer]:
        lock_register()
        lock_accounts()
        period, account = lock_account(self.account_id)
        require_open(period.case)
        if not account.is_ported:
            raise Refused(f"{account.title} has not ported.")
        return period, account, Transfer.objects.get(request=account.request, reverses=None)

    def _agent_change(self, period: PortingPeriod, account: CaseAccount) -> RegisterChange:
        back = {"clearing_agent": period.case.defaulter_id}
        return RegisterChange({account.code: back} if account.is_isa_direct else {})


def _agent_changes(pairs: list[tuple[CaseAccount, PortingRequest]]) -> RegisterChange:
    """The old agent's indemnity does not bind the new one (Reading 87)."""
    return RegisterChange(
        {
            account.code: {"clearing_agent": request.replacement_id, "indemnified": False}
            for account, request in pairs
            if account.is_isa_direct
        }
    )


def _event(action: str, transfer: Transfer, by: Person, *, reason: str = "") -> audit.Event:
    request = transfer.request
    data = {
        "title": f"{transfer.content['code']}, to {request.replacement}",
        "reason": reason,
        "account": request.account_id,
        "transfer": transfer.id,
        "digest": transfer.digest,
    }
    return audit.Event(action, by.username, data)
