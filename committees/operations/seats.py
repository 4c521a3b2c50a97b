"""Committees and their seats (FCM Default Rules 4.1).

Nothing here goes to a firm's private area, its audit chain or its sockets: a seat is its holder's
business alone.
"""

from collections.abc import Collection, Iterable
from datetime import date
from typing import ClassVar
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import Q

from auctions.models import BiddingRestriction
from committees.models import Committee, Seat
from committees.models.seats import NOTICE_MONTHS
from core import live
from core.refusals import Refused
from core.render import formatting
from core.web.pages import require_operator
from participants.models import Firm, Group, Person, Role
from participants.models.people import BIDDING_LEVELS
from records import audit, outbox
from records.approvals import Action
from records.models import Mail
from records.proposals import Proposal
from rulebook.business_days import add_months

SEAT_ENDS = (
    "Its people lose the papers. They can bid again, except in a default on which they attended a "
    "meeting."
)


@transaction.atomic
def establish(
    *, name: str, group_ids: Collection[str], established_on: date, by: Person
) -> Committee:
    require_operator(by)
    groups = Group.objects.filter(id__in=group_ids)
    if not group_ids or len(groups) != len(set(group_ids)):
        raise Refused("Choose one or more of the Liquidation Groups.", field="groups")
    committee, is_new = Committee.objects.get_or_create(
        name=name, dissolved_on=None, defaults={"established_on": established_on}
    )
    if not is_new:
        raise Refused("There is already a committee of this name.", field="name")
    committee.groups.set(groups)
    audit.record(committee, "committee.established", by=by, title=name, groups=sorted(group_ids))
    return committee


class Dissolve(Action, frozen=True, kw_only=True):
    name = "committee.dissolve"

    committee_id: UUID
    reason: str

    def describe(self) -> Proposal:
        committee = lock_committee(self.committee_id)
        seats = committee.seats.filter(ended_on=None).order_by("firm_id")
        return Proposal(
            chain=committee.chain,
            title=f"Dissolve {committee}",
            effect=f"Every seat ends. {SEAT_ENDS}",
            url=committee.get_absolute_url(),
            facts=[
                ("Seats", ", ".join(seat.firm_id for seat in seats) or "None"),
                ("Reason", self.reason),
            ],
        )

    def run(self, *, by: Person) -> Committee:
        committee = lock_committee(self.committee_id)
        for seat in committee.seats.filter(ended_on=None):
            EndSeat(seat_id=seat.id, reason=self.reason).run(by=by)
        committee.dissolved_on = formatting.today()
        committee.save()
        audit.record(committee, "committee.dissolved", by=by, reason=self.reason)
        return committee

    def is_routine(self) -> bool:
        filled = Seat.objects.filter(
            committee=self.committee_id, ended_on=None, holder__isnull=False
        )
        return not filled.exists()


@transaction.atomic
def select(
    *, committee_id: UUID, firm_id: str, selected_on: date, notified_on: date, by: Person
) -> Seat:
    """Give a Member a seat, which starts once its notice has run.

    A seat on an existing committee needs the same notice (Reading 58).
    """
    require_operator(by)
    committee = lock_committee(committee_id)
    firm = Firm.objects.filter(id=firm_id, kind__in=Firm.MEMBER_KINDS, defaulted_on=None).first()
    if firm is None:
        raise Refused("Only a Member that is not in default can have a seat.", field="firm")
    if committee.seats.filter(firm=firm, ended_on=None).exists():
        raise Refused(f"{firm} already has a seat on this committee.", field="firm")
    _require_since(selected_on, notified_on, field="notified_on")
    seat = committee.seats.create(
        firm=firm,
        selected_on=selected_on,
        notified_on=notified_on,
        starts_on=max(committee.established_on, add_months(notified_on, NOTICE_MONTHS)),
    )
    _record_seat(seat, "seat.selected", by=by, selected_on=selected_on, notified_on=notified_on)
    return seat


@transaction.atomic
def record_signature(*, seat_id: UUID, signed_on: date, by: Person) -> Seat:
    require_operator(by)
    seat = _lock_seat(seat_id)
    if seat.signed_on:
        raise Refused(f"{seat.firm} signed on {formatting.day(seat.signed_on)}.")
    _require_since(seat.selected_on, signed_on, field="signed_on")
    seat.signed_on = signed_on
    seat.save()
    _record_seat(seat, "seat.signed", by=by, signed_on=signed_on)
    return seat


class FillSeat(Action, frozen=True, kw_only=True):
    """Name or replace a seat's people. It opens secrets to them, so it takes two."""

    name: ClassVar[str] = "seat.fill"

    seat_id: UUID
    holder: str  # a username
    deputy: str = ""

    def describe(self) -> Proposal:
        seat = _lock_seat(self.seat_id)
        before = seat.people
        seat.holder, seat.deputy = self._people(seat)
        _require_other_bidders(seat)
        return Proposal(
            chain=seat.committee.chain,
            title=f"Fill the seat of {seat.firm} on {seat.committee}",
            effect="From approval these people can neither bid nor see bids, in any auction. "
            "Once the seat has started they can read the committee's papers.",
            url=seat.committee.get_absolute_url(),
            facts=[
                ("Holder", _named([seat.holder])),
                ("Deputy", _named([seat.deputy] if seat.deputy else [])),
                ("Until now", _named(before)),
                ("The seat starts", formatting.day(seat.starts_on)),
            ],
        )

    def run(self, *, by: Person) -> None:
        seat = _lock_seat(self.seat_id)
        before = seat.people
        seat.holder, seat.deputy = self._people(seat)
        seat.save()
        _restrict_bidding(seat)
        _record_seat(seat, "seat.filled", by=by, holder=self.holder, deputy=self.deputy)
        mail(
            (person for person in seat.people if person not in before),
            subject=f"Your seat on {seat.committee}",
            url=seat.committee.get_absolute_url(),
        )

    def _people(self, seat: Seat) -> tuple[Person, Person | None]:
        if self.holder == self.deputy:
            raise Refused("The deputy must be another person.", field="deputy")
        deputy = _employee(seat.firm, self.deputy, field="deputy") if self.deputy else None
        return _employee(seat.firm, self.holder, field="holder"), deputy


class EndSeat(Action, frozen=True, kw_only=True):
    name = "seat.end"

    seat_id: UUID
    reason: str

    def describe(self) -> Proposal:
        seat = _lock_seat(self.seat_id)
        return Proposal(
            chain=seat.committee.chain,
            title=f"End the seat of {seat.firm} on {seat.committee}",
            effect=SEAT_ENDS,
            url=seat.committee.get_absolute_url(),
            facts=[("Its people", _named(seat.people)), ("Reason", self.reason)],
        )

    def run(self, *, by: Person) -> Seat:
        seat = _lock_seat(self.seat_id)
        seat.ended_on = formatting.today()
        seat.save()
        _restrict_bidding(seat)
        _record_seat(seat, "seat.ended", by=by, reason=self.reason)
        return seat

    def is_routine(self) -> bool:
        """An empty seat gives nobody a right, and keeps nobody from bidding."""
        return not _lock_seat(self.seat_id).people


def lock_committee(committee_id: UUID) -> Committee:
    committee = Committee.objects.select_for_update(no_key=True).get(id=committee_id)
    if committee.dissolved_on:
        raise Refused("This committee has been dissolved.")
    return committee


def update_pages(committee_id: UUID) -> None:
    """Prompt the open pages of the committee's people, and not those of their colleagues."""
    seats = Seat.objects.filter(committee=committee_id)
    pairs = seats.values_list("holder__username", "deputy__username")
    live.hint(*live.person_topics(name for pair in pairs for name in pair if name))


def mail(people: Iterable[Person], *, subject: str, url: str) -> None:
    body = f"This is for you alone, not for your colleagues:\n\n{settings.PUBLIC_URL}{url}\n"
    outbox.queue(Mail(to=person.email, subject=subject, body=body) for person in people)


def _lock_seat(seat_id: UUID) -> Seat:
    seat = Seat.objects.get(id=seat_id)
    lock_committee(seat.committee_id)
    seat.refresh_from_db()
    if seat.ended_on:
        raise Refused("This seat has ended.")
    return seat


def _restrict_bidding(seat: Seat) -> None:
    BiddingRestriction.objects.filter(source=seat.restriction_source).delete()
    reason = "You have a seat on a Default Management Committee."
    BiddingRestriction.objects.bulk_create(
        BiddingRestriction(person=person, source=seat.restriction_source, reason=reason)
        for person in (() if seat.ended_on else seat.people)
    )


def _require_other_bidders(seat: Seat) -> None:
    """A Member must not miss a duty because the clearing house took its only bidder."""
    seated_elsewhere = BiddingRestriction.objects.filter(auction=None, case=None).exclude(
        source=seat.restriction_source
    )
    roles = Role.objects.filter(
        person__firm=seat.firm, person__is_active=True, level__in=BIDDING_LEVELS
    ).exclude(person__in=seated_elsewhere.values("person"))
    for licence in seat.firm.licences.select_related("group"):
        bidders = roles.filter(Q(group=None) | Q(group=licence.group))
        if bidders.exists() and not bidders.exclude(person__in=seat.people).exists():
            raise Refused(
                f"That would leave {seat.firm} with nobody who can bid in {licence.group}. "
                "Name someone else, or have the firm add a bidder first."
            )


def _employee(firm: Firm, username: str, *, field: str) -> Person:
    if person := firm.people.filter(username=username, is_active=True, is_service=False).first():
        return person
    raise Refused(f"Name one of the people of {firm}.", field=field)


def _named(people: Iterable[Person]) -> str:
    return ", ".join(f"{person} ({person.username})" for person in people) or "Nobody"


def _require_since(selected_on: date, day: date, *, field: str) -> None:
    if not selected_on <= day <= formatting.today():
        raise Refused(
            f"Give a day from the selection on {formatting.day(selected_on)} up to today.",
            field=field,
        )


def _record_seat(seat: Seat, action: str, *, by: Person, **data: object) -> None:
    audit.record(seat.committee, action, by=by, seat=seat.id, title=str(seat.firm), **data)
    update_pages(seat.committee_id)
