from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from participants.models import Activity, Appointment, Firm, Group, Invite, Level, Person, Role
from participants.queries.access import in_groups_of


def firms(viewer: Person, *, search: str = "") -> QuerySet[Firm]:
    """Each firm says whether it `has_manager`, and whether one `is_invited`."""
    found = Firm.objects.select_related("clearing_agent").prefetch_related("licences")
    found = found.annotate(has_manager=_has_manager(), is_invited=_is_invited())
    if search:
        found = found.filter(Q(id__icontains=search) | Q(name__icontains=search) | Q(lei=search))
    return found if viewer.is_staff else found.filter(id__in=[viewer.firm_id])


def unreachable_firms() -> QuerySet[Firm]:
    """The firms with no manager and no open invitation."""
    return Firm.objects.filter(~_has_manager(), ~_is_invited(), defaulted_on=None)


def groups() -> QuerySet[Group]:
    return Group.objects.annotate(members=Count("licences")).order_by("id")


def activity(viewer: Person) -> QuerySet[Activity]:
    found = Activity.objects.order_by(*Activity.KEY)
    if viewer.is_staff:
        return found
    return found.filter(in_groups_of(viewer), firm=viewer.firm_id)


def known_appointees(appointer: Firm) -> QuerySet[Firm]:
    """The Members, and the firm's earlier appointees. Other firms' clients are confidential."""
    earlier = Appointment.objects.filter(appointer=appointer, appointee=OuterRef("pk"))
    found = Firm.objects.filter(Q(kind__in=Firm.MEMBER_KINDS) | Exists(earlier))
    return found.exclude(id=appointer.id)


def lookalikes(appointment: Appointment) -> QuerySet[Firm]:
    """The firms that a form for an unlisted firm may mean: those with its name or its LEI."""
    same_lei = Q(lei=appointment.lei) & ~Q(lei="")
    return Firm.objects.filter(Q(name__iexact=appointment.company) | same_lei)


def _has_manager() -> Exists:
    return Exists(Role.objects.filter(person__firm=OuterRef("pk"), group=None, level=Level.MANAGER))


def _is_invited() -> Exists:
    return Exists(Invite.objects.filter(firm=OuterRef("pk"), expires_at__gt=timezone.now()))
