"""Simulated clients elect, and simulated Members answer, through the operations that all use."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from random import Random

from django.core.exceptions import PermissionDenied
from django.db.models import Count
from django.utils import timezone

from auctions.models import Case
from core.refusals import Refused
from drills import clients
from drills.clients import ANSWERS_WITHIN, Script
from drills.models import Drill
from drills.operations.simulating import signatories, simulated_clients
from participants.models import Firm, Level, Person, Role
from participants.wording import SIGNATURES_OF_A_FIRM
from porting.models import CaseAccount, CaseClient, PortingPeriod, PortingRequest, Stage
from porting.operations import answering, copying, electing, figures, locking
from porting.queries import replacements


def add_client_accounts(drill: Drill, count: int, group_ids: Sequence[str], *, by: Person) -> None:
    """Staff open their Porting Period themselves, as part of the drill."""
    codes = [clients.code_of(number) for number in range(count)]
    needed = {code: clients.script_of(code).clients for code in codes}
    firms = ((firm.id, firm.name) for firm in simulated_clients(sum(needed.values())))
    accounts, wanted = [], {}
    for number, code in enumerate(codes):
        group_id = group_ids[number % len(group_ids)]
        details, own = clients.made_up(
            code,
            list(islice(firms, needed[code])),
            group_id=group_id,
            currency=drill.case.rules.currency,
            seed=drill.seed,
        )
        accounts.append(details)
        wanted[code] = {group_id: own}
    copying.add_accounts(drill.case, accounts, by=by)
    figures.store(drill.case, wanted, reason="Set by the scenario.", by=by)


def play_what_is_due() -> None:
    """Harmless however early, late or often it runs."""
    running = PortingPeriod.objects.filter(ended_at=None, ends_at__gt=timezone.now())
    for period in running.filter(case__drill__isnull=False).select_related("case__drill"):
        _answer(period)
        _elect(period)


def cut_short(case: Case) -> None:
    """End the drill's Porting Period now, if it is running."""
    period = locking.lock_period_if_any(case.id)
    if period and period.ended_at is None:
        period.ends_at = min(period.ends_at, timezone.now())
        locking.end(period)


def _elect(period: PortingPeriod) -> None:
    waiting = CaseClient.objects.filter(
        account__case=period.case_id,
        account__stage__in=(Stage.ELECTING, Stage.DISAGREED),
        election=None,
        firm__is_simulated=True,
    )
    seed, span = period.case.drill.seed, (period.ends_at - period.opened_at) / ANSWERS_WITHIN
    due = [
        client
        for client in waiting.select_related("account")
        if clients.script_of(client.account.code) is not Script.IS_SILENT
        and period.opened_at + span * Random(f"{seed}/{client.firm_id}").random() <= timezone.now()
    ]
    members = _able_to_sign(period.case) if due else []
    for client in due:
        account, script = client.account, clients.script_of(client.account.code)
        choices = _choices(account, members, seed)
        if script is Script.DISAGREES and account.clients.exclude(election=None).exists():
            choices = choices[1:]
        named = choices[0].id if choices and script is not Script.CLOSES_OUT else None
        with suppress(Refused):  # The period has just ended, or staff have just entered one.
            electing.elect(
                account_id=account.id,
                replacement_id=named,
                received_at=timezone.now(),
                by=Person.objects.get(firm=client.firm_id),
            )


def _able_to_sign(case: Case) -> list[Firm]:
    managers = Role.objects.filter(level=Level.MANAGER, group=None).order_by()
    counts = managers.values("person__firm").annotate(managers=Count("id"))
    enough = {row["person__firm"] for row in counts.filter(managers__gte=SIGNATURES_OF_A_FIRM)}
    return [
        firm for firm in replacements.candidates(case) if firm.is_simulated or firm.id in enough
    ]


def _choices(account: CaseAccount, members: list[Firm], seed: int) -> list[Firm]:
    """Every other account tries the real firms first, so that their managers get to practise."""
    declined = account.requests.filter(state=PortingRequest.State.DECLINED)
    refusing = set(declined.values_list("replacement", flat=True))
    random = Random(f"{seed}/{account.code}/replacements")
    ranked = random.sample(members, len(members))
    prefers_real = int(account.code.removeprefix(clients.PREFIX)) % 2 == 0
    ranked.sort(key=lambda firm: firm.is_simulated == prefers_real)
    return [f for f in ranked if f.id not in refusing and not replacements.obstacle(account, f)]


def _answer(period: PortingPeriod) -> None:
    asked = PortingRequest.objects.filter(
        account__case=period.case_id,
        state=PortingRequest.State.WAITING,
        replacement__is_simulated=True,
    )
    for request in asked.select_related("account", "replacement"):
        account, managers = request.account, signatories(request.replacement)
        is_first = account.requests.count() == 1
        # Another worker may have just answered, or the time may be up.
        with suppress(Refused, PermissionDenied):
            if is_first and clients.script_of(account.code) is Script.IS_DECLINED:
                answering.decline(
                    account_id=account.id,
                    reason="It is over our limits.",
                    received_at=timezone.now(),
                    by=managers[0],
                )
                continue
            for manager in managers:
                answering.sign(
                    case_id=period.case_id,
                    request_ids=[request.id],
                    received_at=timezone.now(),
                    by=manager,
                )
