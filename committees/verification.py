"""Checks for `closeout verify`: seats and meetings have their bidding restrictions."""

from collections.abc import Iterator

from auctions.models import BiddingRestriction
from committees.models import Attendance, Seat


def bars() -> Iterator[str | None]:
    placed: set[tuple[object, ...]] = set(
        BiddingRestriction.objects.values_list("person", "source", "group")
    )
    for seat in Seat.objects.filter(ended_on=None).select_related("holder", "deputy"):
        for person in seat.people:
            barred = (person.id, seat.restriction_source, None) in placed
            yield None if barred else f"{person} has a seat on {seat.committee}, but can bid."
    attended = Attendance.objects.exclude(meeting__case=None)
    for each in attended.prefetch_related("meeting__committee__groups"):
        for group in each.meeting.committee.groups.all():
            barred = (each.person_id, each.restriction_source, group.id) in placed
            yield None if barred else f"{each} attended a meeting on {group}, but can bid there."


CHECKS = {"committee bars": bars}
