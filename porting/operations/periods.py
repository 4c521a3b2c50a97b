"""Opening and extending the Porting Period, and keeping its deadline."""

from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from auctions.models import Case
from auctions.operations.cases import lock_case, require_open
from core import house
from core.refusals import Refused
from core.render.formatting import format_amount, money
from participants.models import Person
from participants.operations.notices import mail_operators
from participants.queries.calendar import business_calendar
from porting.details import AccountDetails
from porting.models import AccountKind, CaseAccount, CaseClient, PortingPeriod, Stage
from porting.operations import copying, notifications
from porting.operations.inviting import invite_clients
from porting.operations.locking import GRACE, lock_accounts, lock_period, lock_period_if_any
from porting.wording import counted, shortened
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal, Time
from rulebook.case import ZERO
from rulebook.porting import usual_deadline

LONGEST = timedelta(days=31)
LONGEST_WARNING = timedelta(hours=2)


def proposed_deadline(case: Case) -> datetime:
    return usual_deadline(case.defaulted_on, business_calendar())


class OpenPeriod(Action, frozen=True, kw_only=True):
    name = "porting.open"

    case_id: UUID
    ends_at: datetime

    def describe(self) -> Proposal:
        case = self._locked()
        _require_deadline(self.ends_at)
        copied = [row.details for row in case.client_accounts.prefetch_related("clients")]
        accounts = [*copied, *copying.not_yet_copied(case)]
        unchecked = sum(not each.positions for each in accounts)
        accounts += [
            AccountDetails(code=row.code, kind=row.kind, clients=(client,))
            for row, client in copying.isa_direct_members(case)
        ]
        if not accounts:
            raise Refused(
                f"{case.defaulter} has no client accounts on the register, and no ISA Direct "
                "members. Upload its accounts first."
            )
        accounts.sort(key=lambda each: (-each.margin, each.code))
        facts = [
            ("Accounts", f"{len(accounts):,}"),
            ("Their margin", money(sum((each.margin for each in accounts), ZERO))),
        ]
        if unchecked:
            warning = "so no licence or currency can be checked for them"
            facts.append(("Without positions", f"{counted(unchecked)}, {warning}"))
        return Proposal(
            chain=case.chain,
            title=case.marked(f"Open the Porting Period for the clients of {case.defaulter}"),
            effect="Approving tells each disclosed client of the default, and asks for its "
            "election. A client with no sign-in is invited at the address below.",
            url=reverse("case_porting", args=[case.id]),
            facts=[("Ends", Time(self.ends_at)), *facts],
            exhibits=[_clients_exhibit(accounts)],
            digest=audit.digest(accounts),
        )

    def run(self, *, by: Person) -> PortingPeriod:
        case = self._locked()
        copying.add_accounts(case, copying.not_yet_copied(case), by=by)
        copying.add_isa_direct_members(case)
        period = PortingPeriod.objects.create(
            case=case, ends_at=self.ends_at, remind_at=_reminder_time(self.ends_at)
        )
        accounts = list(case.client_accounts.defer("positions"))
        audit.record(case, "porting.opened", by=by, ends_at=self.ends_at, accounts=len(accounts))
        clients = CaseClient.objects.filter(account__in=case.client_accounts.all())
        invite_clients(case, clients, by=by)
        notifications.ask_clients(period, notifications.clients_of(accounts))
        return period

    def _locked(self) -> Case:
        case = lock_case(Case(id=self.case_id))
        require_open(case)
        lock_accounts()
        if lock_period_if_any(case.id):
            raise Refused("The Porting Period has been opened already. Extend it instead.")
        return case


class ExtendPeriod(Action, frozen=True, kw_only=True):
    """It also re-opens a period that has ended, with each account where it stood (Reading 84)."""

    name = "porting.extend"

    case_id: UUID
    ends_at: datetime
    reason: str

    def describe(self) -> Proposal:
        period = lock_period(self.case_id)
        require_open(period.case)
        if self.ends_at <= period.ends_at:
            raise Refused("Enter a time after the present deadline.", field="ends_at")
        _require_deadline(self.ends_at)
        # Nothing here says whether the period has ended, so that this survives the deadline.
        return Proposal(
            chain=period.case.chain,
            title=period.case.marked(f"Extend the Porting Period for {period.case.defaulter}"),
            effect="Every account that has not ported gets until the new deadline, also if the "
            "present one has passed. Until then the clearing house bears its market risk.",
            url=period.get_absolute_url(),
            facts=[
                ("Present deadline", Time(period.ends_at)),
                ("New deadline", Time(self.ends_at)),
                ("Reason", self.reason),
            ],
        )

    def run(self, *, by: Person) -> PortingPeriod:
        period = lock_period(self.case_id)
        audit.record(
            period.case,
            "porting.extended",
            by=by,
            reason=self.reason,
            before={"ends_at": period.ends_at},
            after={"ends_at": self.ends_at},
        )
        period.ends_at, period.ended_at = self.ends_at, None
        period.remind_at = _reminder_time(self.ends_at)
        period.save()
        CaseAccount.objects.filter(case=self.case_id).update(is_lost=False)
        accounts = _accounts(period)
        unported = [account for account in accounts if not account.is_ported]
        invite_clients(period.case, CaseClient.objects.filter(account__in=unported), by=by)
        body = f"there is more time. {notifications.deadline(period)}"
        for to in (notifications.clients_of(unported), notifications.replacements_of(unported)):
            notifications.send(period, "extended", "The Porting Period is extended", body, to)
        notifications.hint_all(accounts)
        return period


def abandon(case: Case) -> None:
    """The default is annulled, so every account that has not ported stays with its Member."""
    lock_accounts()
    if period := lock_period_if_any(case.id, may_end=False):
        accounts = _accounts(period)
        staying = [account for account in accounts if not account.is_ported]
        body = f"the default was declared in error, so it stays with {case.defaulter}."
        asked = notifications.replacements_of([each for each in staying if not each.is_lost])
        for to in (notifications.clients_of(staying), asked):
            notifications.send(
                period, "abandoned", "Porting is called off", body, to, still_visible=False
            )
        notifications.hint_all(accounts)
        period.ended_at, period.remind_at = period.ended_at or timezone.now(), None
        period.save()
    case.client_accounts.exclude(stage=Stage.PORTED).update(is_removed=True)


def keep_deadlines() -> None:
    """Remind and end whatever is due. It is harmless however early, late or often it runs."""
    running = PortingPeriod.objects.filter(ended_at=None)
    for case_id, remind_at, ends_at in running.values_list("case", "remind_at", "ends_at"):
        if (remind_at or ends_at + GRACE) <= timezone.now():
            with transaction.atomic():
                _remind_if_due(lock_period(case_id))


def _remind_if_due(period: PortingPeriod) -> None:
    if period.remind_at is None or timezone.now() < period.remind_at:
        return
    period.remind_at = None
    period.save()
    accounts = _accounts(period)

    def at(stage: Stage) -> list[CaseAccount]:
        return [account for account in accounts if account.stage == stage]

    body = f"it is still waiting for your firm. {notifications.deadline(period)}"
    for to in (
        notifications.clients_of(at(Stage.ELECTING), unelected=True),
        notifications.clients_of(at(Stage.DISAGREED)),
        notifications.replacements_of(at(Stage.ACCEPTING)),
    ):
        notifications.send(period, "reminder", "The Porting Period ends soon", body, to)
    if at(Stage.CONFIRMING):
        subject = period.case.marked("The Porting Period ends soon, and transfers are unconfirmed")
        mail_operators(subject, url=period.get_absolute_url())
    audit.record(period, "reminders.sent", by=None)


def _accounts(period: PortingPeriod) -> list[CaseAccount]:
    return list(period.case.client_accounts.defer("positions").select_related("request"))


def _reminder_time(ends_at: datetime) -> datetime:
    return ends_at - min((ends_at - timezone.now()) / 4, LONGEST_WARNING)


def _require_deadline(ends_at: datetime) -> None:
    if ends_at <= timezone.now():
        raise Refused("This deadline has passed. Enter a later one.", field="ends_at")
    if ends_at > timezone.now() + LONGEST:
        raise Refused(f"Enter a time within the limit of {LONGEST.days} days.", field="ends_at")


def _clients_exhibit(accounts: list[AccountDetails]) -> Exhibit:
    exhibit = Exhibit(
        title="Clients, by the margin of their accounts",
        columns=["Account", "Type", "Client", "E-mail", f"Margin, {house.currency()}"],
        rows=[
            [
                account.code,
                AccountKind(account.kind).label,
                client.name,
                client.email,
                format_amount(client.margin),
            ]
            for account in accounts
            for client in account.clients
        ],
        figures=[4],
    )
    return shortened(exhibit)
