"""Which Members can take an account. It is asked at each election, signature and transfer."""

from django.db.models import QuerySet

from auctions.models import Case
from auctions.queries.access import firms_in
from core.render.formatting import today
from participants.models import Firm
from porting.models import CaseAccount


def candidates(case: Case) -> QuerySet[Firm]:
    members = firms_in(case).filter(kind__in=Firm.MEMBER_KINDS).exclude(id=case.defaulter_id)
    return members.prefetch_related("licences")


def able_to_take(account: CaseAccount) -> list[Firm]:
    found = candidates(account.case).order_by("name")
    return [firm for firm in found if not obstacle(account, firm)]


def obstacle(account: CaseAccount, firm: Firm) -> str:
    """Why this Member cannot take the account (Reading 85). Empty if it can."""
    has_left = firm.licences_ended_on is not None and firm.licences_ended_on <= today()
    if firm.defaulted_on or firm.suspended_on or has_left or not firm.is_member:
        return f"{firm} cannot take on accounts at present."
    if firm.is_simulated:
        return ""
    if lacking := sorted(set(account.groups) - set(firm.licensed_groups)):
        return f"{firm} has no licence for {', '.join(lacking)}, which the account needs."
    if firm.currencies and (lacking := sorted(set(account.currencies) - set(firm.currencies))):
        return f"{firm} does not clear {', '.join(lacking)}, which the account needs."
    return ""


def present_obstacle(account: CaseAccount) -> str:
    """Why the Member that is asked can no longer take the account, as after its own default."""
    if account.request is None or account.is_ported:
        return ""
    return obstacle(account, account.request.replacement)
