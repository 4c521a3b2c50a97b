"""Staff's changes take the lock on the register. All that happens in a period takes its row."""

from datetime import timedelta
from uuid import UUID

from django.db import connection
from django.utils import timezone

from core.refusals import Refused
from core.render.formatting import moment
from porting.models import CaseAccount, PortingPeriod, Stage
from porting.operations import notifications
from records import audit

GRACE = timedelta(seconds=1)
"""The period's end waits this long for elections and signatures that arrived in time."""


def lock_accounts() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended('client accounts', 0))")


def lock_period_if_any(case_id: UUID, *, may_end: bool = True) -> PortingPeriod | None:
    """The period, in the state that the clock has brought it to, with or without a worker."""
    rows = PortingPeriod.objects.select_for_update(no_key=True, of=["self"])
    period = rows.select_related("case__defaulter").filter(case=case_id).first()
    if period is None or period.ended_at:
        return period
    if may_end and period.ends_at + GRACE <= timezone.now():
        end(period)
    return period


def lock_period(case_id: UUID, *, may_end: bool = True) -> PortingPeriod:
    if (period := lock_period_if_any(case_id, may_end=may_end)) is None:
        raise Refused("The Porting Period has not been opened.")
    return period


def lock_account(account_id: UUID) -> tuple[PortingPeriod, CaseAccount]:
    found = CaseAccount.objects.filter(id=account_id)
    case_id = found.values_list("case", flat=True).first()
    period = lock_period(case_id) if case_id else None
    account = found.select_related("request__replacement").first()
    if period is None or account is None:
        raise Refused("This account has been taken off the register.")
    account.case = period.case
    return period, account


def too_late(period: PortingPeriod) -> Refused:
    return Refused(f"The Porting Period ended on {moment(period.ends_at)}.")


def end(period: PortingPeriod) -> None:
    """What has not ported joins the liquidation (EMIR, Article 48 (5) and (6))."""
    unported = CaseAccount.objects.filter(case=period.case_id).exclude(stage=Stage.PORTED)
    lost = list(unported.defer("positions").select_related("request"))
    unported.update(is_lost=True)
    period.ended_at, period.remind_at = timezone.now(), None
    period.save()
    audit.record(period.case, "porting.ended", by=None, lost=len(lost))
    notifications.period_ended(period, lost)
