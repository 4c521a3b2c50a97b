from django.db.models import QuerySet

from core.users import User
from core.web.pages import Todo
from records.audit import Chained
from records.models import Approval, AuditRow


def approvals(viewer: User) -> QuerySet[Approval]:
    found = Approval.objects.select_related("proposed_by__owner", "decided_by")
    return found if viewer.is_staff else found.none()


def pending(viewer: User, *, about: Chained | None = None) -> QuerySet[Approval]:
    found = approvals(viewer).filter(state=Approval.State.PENDING)
    return found.filter(chain=about.chain) if about else found


def history(viewer: User, *subjects: Chained) -> QuerySet[AuditRow]:
    """Newest first. The audit log shows the rows' values; other pages, only title and reason."""
    rows = AuditRow.objects.filter(chain__in=[subject.chain for subject in subjects])
    return rows.order_by("-at", "-position") if viewer.is_staff else rows.none()


def todo(viewer: User) -> list[Todo]:
    if not viewer.is_operator:
        return []
    return [
        Todo(
            text=f"{approval}: {approval.proposed_by} asks for your approval.",
            url=approval.get_absolute_url(),
            button="Review",
        )
        for approval in pending(viewer)
        .exclude(proposed_by=viewer)
        .exclude(proposed_by__owner=viewer)
    ]
