from collections.abc import Iterator
from typing import Any

from records import audit
from records.models import Approval, AuditRow


def audited(action: str, *, by: str) -> dict[str, dict[str, Any]]:
    """The data of this action's audit rows, by one of its keys."""
    rows = AuditRow.objects.filter(action=action).values_list("data", flat=True)
    return {data.get(by): data for data in rows}


def check_chains() -> Iterator[str | None]:
    chain, position, previous = "", 0, ""
    for row in AuditRow.objects.order_by("chain", "position").iterator():
        if row.chain != chain:
            chain, position, previous = row.chain, 0, ""
        expected = audit.link(
            previous, chain, row.position, row.at, row.actor, row.action, row.data
        )
        if row.position != position + 1:
            yield f"Audit chain {chain}: row {position + 1} is missing."
        elif row.hash != expected:
            yield f"Audit chain {chain}: row {row.position} does not match its hash."
        else:
            yield None
        position, previous = row.position, row.hash


def check_approvals() -> Iterator[str | None]:
    rows = AuditRow.objects.filter(action="approval.approved").values_list("actor", "data")
    recorded = {data.get("approval"): (actor, data.get("shown")) for actor, data in rows}
    approved = Approval.objects.filter(state=Approval.State.APPROVED)
    for approval in approved.select_related("decided_by").iterator():
        approver = approval.decided_by.username if approval.decided_by else None
        agrees = recorded.get(str(approval.id)) == (approver, audit.digest(approval.shown))
        yield None if agrees else f"Approval {approval.id} differs from its audit row."


CHECKS = {"audit rows": check_chains, "approvals": check_approvals}
