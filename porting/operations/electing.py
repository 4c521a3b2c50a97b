"""A client's election, and what the elections of an account come to."""

from datetime import datetime
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from core.refusals import Refused
from core.render.formatting import moment
from participants.models import Firm, Person
from porting.models import CaseAccount, CaseClient, Election, PortingPeriod, PortingRequest, Stage
from porting.operations import notifications
from porting.operations.locking import lock_account, too_late
from porting.queries import replacements
from porting.queries.access import AccountView
from records import audit
from records.approvals import Action
from records.proposals import Proposal, Time
from rulebook.porting import Verdict, verdict

MAX_ELECTIONS = 50
STAGES = {
    Verdict.INCOMPLETE: Stage.ELECTING,
    Verdict.DISAGREED: Stage.DISAGREED,
    Verdict.CLOSE_OUT: Stage.CLOSING_OUT,
    Verdict.AGREED: Stage.ACCEPTING,
}


@transaction.atomic
def elect(
    *, account_id: UUID, replacement_id: str | None, received_at: datetime, by: Person
) -> Election:
    """It replaces the client's earlier election. Sending the same one again changes nothing."""
    period, account = lock_account(account_id)
    client = require_client(AccountView(account, by))
    if client.election and client.election.replacement_id == replacement_id:
        return client.election
    replacement = _check(period, account, client, replacement_id, received_at)
    if account.elections.filter(client=by.firm_id).count() >= MAX_ELECTIONS:
        raise Refused(
            f"You have reached the limit of {MAX_ELECTIONS} elections. Call the clearing house."
        )
    election = Election(replacement=replacement, received_at=received_at, person=by)
    return _record(period, account, client, election)


def require_client(view: AccountView) -> CaseClient:
    if (client := view.own) is None or not view.viewer.manages():
        raise PermissionDenied("Only a manager of the account's client, in all groups, can elect.")
    return client


class EnterElection(Action, frozen=True, kw_only=True):
    """An election that came on paper. With no `client_id`, it is the undisclosed clients'."""

    name = "porting.enter_election"

    account_id: UUID
    client_id: str | None
    replacement_id: str | None
    received_at: datetime
    reference: str

    def describe(self) -> Proposal:
        period, account, client, replacement = self._checked()
        return Proposal(
            chain=period.chain,
            title=period.case.marked(f"Enter the election of {client} for {account.code}"),
            effect="It counts as the client's own, and the client is told. Check the paper first.",
            url=account.get_absolute_url(),
            facts=[
                ("Election", str(Election(replacement=replacement))),
                ("It replaces", str(client.election or "None")),
                ("Received", Time(self.received_at)),
                ("The paper", self.reference),
            ],
        )

    def run(self, *, by: Person) -> Election:
        period, account, client, replacement = self._checked()
        election = Election(
            replacement=replacement, received_at=self.received_at, person=by, paper=self.reference
        )
        if client.firm_id:
            body = f"the clearing house has entered your election from paper. It reads: {election}."
            to = {client.firm_id: [account]}
            notifications.send(period, "entered", "Your election is entered", body, to)
        return _record(period, account, client, election)

    def _checked(self) -> tuple[PortingPeriod, CaseAccount, CaseClient, Firm | None]:
        period, account = lock_account(self.account_id)
        if not period.is_open:
            raise too_late(period)
        if (client := account.clients.filter(firm=self.client_id).first()) is None:
            raise Refused("This is no client of the account.", field="client")
        if self.received_at > timezone.now():
            raise Refused("This time has not come yet.", field="received_at")
        if (
            timezone.localdate(self.received_at, timezone.get_default_timezone())
            < period.case.defaulted_on
        ):
            raise Refused("This is before the default.", field="received_at")
        replacement = _check(period, account, client, self.replacement_id, self.received_at)
        return period, account, client, replacement


def apply_elections(
    period: PortingPeriod, account: CaseAccount, *, has_changed: bool = False
) -> None:
    """Set the account's stage, and ask the Member that all its clients name.

    A request stands while they name the same Member, unless the account itself `has_changed`.
    """
    rows = list(
        CaseClient.objects.filter(account=account).values_list("election", "election__replacement")
    )
    named = [replacement_id for election_id, replacement_id in rows if election_id]
    stage = STAGES[verdict(named, clients=len(rows))]
    replacement_id = named[0] if stage == Stage.ACCEPTING else None
    if account.request and account.request.replacement_id == replacement_id and not has_changed:
        return
    if account.request is None and stage == account.stage:
        return
    withdraw_request(period, account)
    account.stage = stage
    if replacement_id:
        account.request = PortingRequest.objects.create(
            account=account, replacement_id=replacement_id
        )
    account.save(update_fields=["stage", "request"])
    clients = notifications.clients_of([account])
    notifications.hint_firms(clients)
    if account.is_lost:
        return
    if replacement_id:
        notifications.ask_replacement(period, account)
    elif stage == Stage.DISAGREED:
        body = (
            "its clients have not all named the same member, and it can port only whole. You can "
            f"change your election. {notifications.deadline(period)}"
        )
        notifications.send(period, "disagreed", "The clients do not agree", body, clients)


def withdraw_request(period: PortingPeriod, account: CaseAccount) -> None:
    """Withdraw the request to the replacement. The caller saves the account."""
    if account.request is None:
        return
    account.request.state = PortingRequest.State.WITHDRAWN
    account.request.save()
    body = "the request to your firm is withdrawn, since an election or the account has changed."
    to = notifications.replacements_of([account])
    notifications.send(period, "withdrawn", "Request withdrawn", body, to, still_visible=False)
    account.request = None


def _check(
    period: PortingPeriod,
    account: CaseAccount,
    client: CaseClient,
    replacement_id: str | None,
    received_at: datetime,
) -> Firm | None:
    """The time of arrival alone decides whether an election is in time, as it does for a bid."""
    if account.is_ported:
        raise Refused(f"{account.title} has ported already.")
    if received_at >= period.ends_at:
        raise too_late(period)
    if client.election and received_at < client.election.received_at:
        message = f"A later election is in force, of {moment(client.election.received_at)}."
        raise Refused(message, field="received_at")
    if replacement_id is None:
        return None
    replacement = replacements.candidates(period.case).filter(id=replacement_id).first()
    if replacement is None:
        raise Refused("Name a Clearing Member other than the defaulter.", field="replacement")
    if obstacle := replacements.obstacle(account, replacement):
        raise Refused(f"{obstacle} Name another member.", field="replacement")
    return replacement


def _record(
    period: PortingPeriod, account: CaseAccount, client: CaseClient, election: Election
) -> Election:
    election.account, election.client_id = account, client.firm_id
    election.save()
    client.election = election
    client.save(update_fields=["election"])
    title = f"{client}, for {account.code}: {election}"
    audit.record(
        period,
        "client.elected",
        by=election.person,
        title=title,
        reason=election.paper,
        **election.content,
    )
    notifications.hint_firms([client.firm_id])
    apply_elections(period, account)
    return election
