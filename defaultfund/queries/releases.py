"""How much of a contribution may be given back, and why no more (FCM Default Rules 3.4)."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from core.render.formatting import day, money, today
from defaultfund.models import Contribution, ReleaseRequest
from defaultfund.postings import paid_in
from defaultfund.queries import assessments, books, ledger, requirements
from defaultfund.queries.periods import periods, running_cases
from participants.models import Firm, Person
from rulebook.balances import excess, release_day
from rulebook.case import ZERO


class Releasable(NamedTuple):
    amount: Decimal
    reason: str


def requests(viewer: Person) -> QuerySet[ReleaseRequest]:
    found = ReleaseRequest.objects.select_related("contribution")
    return found.filter(contribution__in=books.provided(viewer))


def waiting(contribution: Contribution) -> ReleaseRequest | None:
    pending = ReleaseRequest.objects.filter(state=ReleaseRequest.State.PENDING)
    return pending.filter(contribution=contribution).first()


def releasable(contribution: Contribution) -> Releasable:
    balance = ledger.held().get(paid_in(contribution.id), ZERO)
    kept, reason = _kept(contribution, balance, today())
    unmet = assessments.all_demands().filter(assessments.OUTSTANDING, contribution=contribution)
    if owed := sum(demand.outstanding for demand in unmet):
        kept += owed
        reason += f" Another {money(owed)} is held against demands that are not yet delivered."
    return Releasable(excess(balance=balance, requirement=kept), reason)


def _kept(contribution: Contribution, balance: Decimal, on: date) -> tuple[Decimal, str]:
    running = running_cases(on)
    if any(
        case.defaulter_id in (contribution.holder_id, contribution.member_id) for case in running
    ):
        return balance, "All of it is at risk in its own default (FCM Default Rules 3.2.1)."
    days = [requirements.day_for(case.defaulted_on) for case in running]
    required = max(requirements.totals(each)[contribution.id] for each in {on, *days})
    at_risk = f"{money(required)} is required, and so at risk"
    holder = Firm.objects.filter(id=contribution.holder_id).first()
    if holder is None or holder.licences_ended_on is None:
        return required, f"{at_risk}. Only an excess is released (FCM Default Rules 3.4.1)."
    free_on = release_day(
        terminated_on=holder.licences_ended_on,
        trades_settled_on=holder.trades_settled_on,
        periods=[period.days for period in periods()],
    )
    if free_on is None:
        until = "30 days after the leaver's last trade is settled"
    elif on < free_on:
        until = day(free_on)
    elif any(not c.closed_on and c.defaulted_on <= holder.licences_ended_on for c in running):
        # Reading 47
        until = "the default from before it left has been closed"
    else:
        return ZERO, "The firm has left, and nothing is at risk (FCM Default Rules 3.4.2)."
    return required, f"{at_risk} until {until} (FCM Default Rules 3.4.2)."
