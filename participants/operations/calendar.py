"""Departures from the TARGET calendar. They move due dates and Capped Periods."""

from datetime import date

from django.urls import reverse

from core.render import formatting
from participants.models import CalendarDay, Person
from participants.queries.calendar import business_calendar
from records import audit
from records.approvals import Action
from records.proposals import Proposal
from rulebook.business_days import Calendar

EFFECT = (
    "Capped Periods, notice periods and new due dates are counted by it. "
    "Deadlines that have been announced stay as they are."
)


class SetDay(Action, frozen=True, kw_only=True):
    name = "calendar.set_day"

    day: date
    is_business_day: bool
    reason: str

    def describe(self) -> Proposal:
        return _proposal(self.day, is_business_day=self.is_business_day, reason=self.reason)

    def run(self, *, by: Person) -> CalendarDay:
        audit.record(
            audit.HOUSE,
            "calendar.day_set",
            by=by,
            title=self.day,
            reason=self.reason,
            before={"is_business_day": _is_business_day(self.day)},
            after={"is_business_day": self.is_business_day},
        )
        override = {"is_business_day": self.is_business_day, "reason": self.reason}
        return CalendarDay.objects.update_or_create(day=self.day, defaults=override)[0]


class ClearDay(Action, frozen=True, kw_only=True):
    name = "calendar.clear_day"

    day: date

    def describe(self) -> Proposal:
        reason = "The day follows TARGET again."
        return _proposal(self.day, is_business_day=_is_target_day(self.day), reason=reason)

    def run(self, *, by: Person) -> None:
        audit.record(
            audit.HOUSE,
            "calendar.day_cleared",
            by=by,
            title=self.day,
            before={"is_business_day": _is_business_day(self.day)},
            after={"is_business_day": _is_target_day(self.day)},
        )
        CalendarDay.objects.filter(day=self.day).delete()


def _proposal(day: date, *, is_business_day: bool, reason: str) -> Proposal:
    kinds = {True: "a business day", False: "a holiday"}
    return Proposal(
        chain=audit.HOUSE.chain,
        title=f"Count {formatting.day(day)} as {kinds[is_business_day]}",
        effect=EFFECT,
        url=reverse("calendar"),
        facts=[
            ("Day", f"{day:%A}, {formatting.day(day)}"),
            ("Now", kinds[_is_business_day(day)].capitalize()),
            ("Afterwards", kinds[is_business_day].capitalize()),
            ("Reason", reason),
        ],
    )


def _is_business_day(day: date) -> bool:
    return business_calendar().is_business_day(day)


def _is_target_day(day: date) -> bool:
    return Calendar({}).is_business_day(day)
