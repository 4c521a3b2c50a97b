"""Convening a committee, attending it, and its papers."""

from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from auctions.models import BiddingRestriction
from auctions.operations.portfolios import File, store_file
from auctions.queries.access import cases
from committees import queries
from committees.models import Meeting, Paper
from committees.operations.seats import lock_committee, mail, update_pages
from core.refusals import Refused
from core.web.pages import require_operator
from participants.models import Person
from records import audit


@transaction.atomic
def convene(
    *,
    committee_id: UUID,
    case_id: UUID | None = None,
    meets_at: datetime,
    agenda: str,
    venue: str = "",
    by: Person,
) -> Meeting:
    """A meeting needs no quorum, and takes no vote (Reading 57)."""
    require_operator(by)
    committee = lock_committee(committee_id)
    case = cases(by).filter(id=case_id, closed_on=None).first() if case_id else None
    if case_id and not case:
        raise Refused("Choose a case that is still open.", field="case")
    meeting = committee.meetings.create(case=case, meets_at=meets_at, agenda=agenda, venue=venue)
    if not (called := queries.called_to(meeting)):
        raise Refused(
            f"Nobody on {committee} can attend. A seat counts once it is signed for and filled and "
            "its notice has run, and never if it is the defaulter's."
        )
    record_in(meeting, "committee.convened", by=by, title=committee.name)
    mail(called, subject=f"{meeting}: you are called to it", url=meeting.get_absolute_url())
    return meeting


@transaction.atomic
def attend(*, meeting_id: UUID, username: str = "", by: Person) -> Meeting:
    """Join a meeting or, for staff, note who came in person.

    What is said there can betray the real side as surely as a paper can. So the restriction covers
    the case's auctions in all the committee's groups, and outlasts the seat.
    """
    if by.is_staff or username not in ("", by.username):
        require_operator(by)
    meeting = Meeting.objects.get(id=meeting_id)
    lock_committee(meeting.committee_id)
    person = queries.called_to(meeting).filter(username=username or by.username).first()
    if person is None:
        raise Refused("Name a holder or deputy who is called to this meeting.", field="person")
    attendance, is_new = meeting.attendances.get_or_create(person=person)
    if is_new:
        BiddingRestriction.objects.bulk_create(
            BiddingRestriction(
                person=person,
                case=meeting.case,
                group=group,
                source=attendance.restriction_source,
                reason="You attended a committee's meeting on this default.",
            )
            for group in (meeting.committee.groups.all() if meeting.case else ())
        )
        record_in(meeting, "committee.attended", by=by, title=person.name, person=person.username)
    return meeting


@transaction.atomic
def add_file(*, meeting_id: UUID, title: str, file: File, by: Person) -> Paper:
    require_operator(by)
    meeting = lock_meeting(meeting_id)
    return _announced(meeting.papers.create(title=title, file=store_file(file)), by=by)


@transaction.atomic
def share_portfolio(*, meeting_id: UUID, auction_id: UUID, by: Person) -> Paper:
    require_operator(by)
    meeting = lock_meeting(meeting_id)
    auction = queries.shareable(meeting).filter(id=auction_id).first()
    if auction is None:
        raise Refused(
            "Choose an auction that has a portfolio, in this case and this committee's groups.",
            field="auction",
        )
    paper, is_new = meeting.papers.get_or_create(
        portfolio=auction.portfolio,
        withdrawn_at=None,
        defaults={"title": f"The real portfolio of {auction.name}"},
    )
    return _announced(paper, by=by) if is_new else paper


@transaction.atomic
def withdraw_paper(*, paper_id: UUID, by: Person) -> Meeting:
    require_operator(by)
    paper = Paper.objects.get(id=paper_id)
    if Paper.objects.filter(id=paper_id, withdrawn_at=None).update(withdrawn_at=timezone.now()):
        _record_paper(paper, "committee.paper_withdrawn", by=by)
    return paper.meeting


@transaction.atomic
def note_reading(paper: Paper, *, by: Person) -> None:
    _record_paper(paper, "committee.paper_read", by=by)


def lock_meeting(meeting_id: UUID) -> Meeting:
    meeting = Meeting.objects.get(id=meeting_id)
    lock_committee(meeting.committee_id)
    if meeting.case and meeting.case.closed_on:
        raise Refused("The case is closed, so nothing can be added to this meeting.")
    return meeting


def record_in(meeting: Meeting, action: str, /, *, by: Person, **data: object) -> None:
    audit.record(meeting, action, by=by, meeting=meeting.id, **data)
    update_pages(meeting.committee_id)


def _announced(paper: Paper, *, by: Person) -> Paper:
    meeting = paper.meeting
    _record_paper(paper, "committee.paper_added", by=by)
    mail(
        queries.called_to(meeting),
        subject=f"{meeting}: a new paper",
        url=meeting.get_absolute_url(),
    )
    return paper


def _record_paper(paper: Paper, action: str, *, by: Person) -> None:
    record_in(paper.meeting, action, by=by, paper=paper.id, title=paper.title)
