"""Staff see every committee. Anyone else sees one only through a seat of their own."""

from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from auctions.models import Auction, Case, State
from committees.models import Advice, Attendance, Committee, Matter, Meeting, Paper, Seat
from core.db.existence import exists
from core.render import formatting
from core.web.pages import Todo
from participants.models import Person

CALLED_FOR = timedelta(days=1)
"""For how long after its time a meeting stays on the first page of those who have not joined."""


def seats(viewer: Person) -> QuerySet[Seat]:
    found = Seat.objects.select_related("committee", "firm", "holder", "deputy")
    if viewer.is_staff:
        return found
    return found.filter(Q(holder=viewer) | Q(deputy=viewer), firm=viewer.firm_id, ended_on=None)


def committees(viewer: Person) -> QuerySet[Committee]:
    found = Committee.objects.prefetch_related("groups")
    return found if viewer.is_staff else found.filter(id__in=seats(viewer).values("committee"))


def sitting() -> QuerySet[Seat]:
    """The seats that are signed for and filled, and whose notice has run."""
    return Seat.objects.filter(
        ended_on=None,
        signed_on__isnull=False,
        holder__isnull=False,
        starts_on__lte=formatting.today(),
        firm__defaulted_on=None,
    )


def called_to(meeting: Meeting) -> QuerySet[Person]:
    """The holders and deputies who may attend. The defaulter's never may (Reading 59)."""
    held = sitting().filter(
        Q(holder=OuterRef("pk")) | Q(deputy=OuterRef("pk")),
        committee=meeting.committee_id,
        firm=OuterRef("firm"),
    )
    people = Person.objects.filter(Exists(held), is_active=True).select_related("firm")
    return people.exclude(firm=meeting.case.defaulter_id) if meeting.case else people


def meetings(viewer: Person) -> QuerySet[Meeting]:
    """Those to which the viewer is called. Only `joined` ones show more than time and place."""
    found = Meeting.objects.select_related("committee", "case__defaulter")
    if viewer.is_staff:
        return found
    held = sitting().filter(id__in=seats(viewer).values("id"))
    return found.filter(committee__in=held.values("committee")).exclude(
        case__defaulter=viewer.firm_id
    )


def joined(viewer: Person) -> QuerySet[Meeting]:
    found = meetings(viewer)
    return found if viewer.is_staff else found.filter(attendances__person=viewer)


def attendances(viewer: Person) -> QuerySet[Attendance]:
    return Attendance.objects.filter(meeting__in=joined(viewer)).select_related("person__firm")


def papers(viewer: Person) -> QuerySet[Paper]:
    found = Paper.objects.filter(meeting__in=joined(viewer), withdrawn_at=None)
    return found.select_related("portfolio")


def advice(viewer: Person) -> QuerySet[Advice]:
    return Advice.objects.filter(meeting__in=joined(viewer)).select_related(
        "meeting__committee", "meeting__case", "group", "recorded_by", "decision__decided_by"
    )


def shareable(meeting: Meeting) -> QuerySet[Auction]:
    """The auctions whose real portfolio a meeting may see: its attendees cannot bid in them."""
    return Auction.objects.select_related("case").filter(
        case=meeting.case_id, group__in=meeting.committee.groups.all(), portfolio__isnull=False
    )


def drafts_for(given: Advice) -> QuerySet[Auction]:
    """The drafts that could adopt an advised spread. Other advice has no currency, and so none."""
    return Auction.objects.select_related("case").filter(
        case=given.meeting.case_id, group=given.group_id, currency=given.currency, state=State.DRAFT
    )


def standing_against_trades(case: Case, group_id: str) -> list[Advice]:
    """The advice against independent trades that its committee has not since reversed."""
    given = Advice.objects.filter(meeting__case=case, group=group_id, matter=Matter.TRADE)
    latest = {each.meeting.committee_id: each for each in given.select_related("meeting")}
    return [each for each in latest.values() if not each.in_favour]


def todo(viewer: Person) -> list[Todo]:
    if viewer.is_staff:
        return list(_staff_todo(viewer)) if viewer.is_operator else []
    if not exists(Seat, firm=viewer.firm_id, ended_on=None):
        return []
    called = meetings(viewer).filter(
        meets_at__gte=timezone.now() - CALLED_FOR, case__closed_on=None
    )
    return [
        Todo(
            text=f"{meeting}: you are called to it.",
            url=meeting.get_absolute_url(),
            due=meeting.meets_at,
        )
        for meeting in called.exclude(attendances__person=viewer)
    ]


def _staff_todo(viewer: Person) -> Iterator[Todo]:
    for each in advice(viewer).filter(decision=None, meeting__case__closed_on=None):
        yield Todo(
            text=each.meeting.marked(f"Decide on the advice of {each.meeting.committee}: {each}."),
            url=each.get_absolute_url(),
            button="Decide",
        )
    unreported = advice(viewer).filter(decision__follows=False, decision__reported_on=None)
    for each in unreported.exclude(meeting__case__is_drill=True):
        yield Todo(
            text=f"Tell the supervisor that advice of {each.meeting.committee} was not followed.",
            url=each.get_absolute_url(),
        )
    for seat in seats(viewer).filter(ended_on=None, signed_on=None):
        if seat.state == Seat.State.OVERDUE:
            yield Todo(
                text=f"{seat}: its agreement was due on {formatting.day(seat.sign_by)}.",
                url=reverse("committee", args=[seat.committee_id]),
            )
