"""What should be in order before the next default."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Max, Q
from django.urls import reverse
from django.utils import timezone

from core.render.formatting import day, number, today
from defaultfund.models import RequirementSet
from drills.queries import access as drills
from participants.models import Activity, Firm, Group, Person
from participants.queries.people import people
from records import audit
from records.models import AuditRow

# These figures are usually renewed each month.
STALE_AFTER = timedelta(days=35)
# There is at least one drill in each year (FCM Default Rules 4.5).
DRILL_DUE_AFTER = timedelta(days=365)


@dataclass(frozen=True, kw_only=True)
class Check:
    title: str
    is_ready: bool
    finding: str
    url: str


class Readiness:
    def __init__(self, viewer: Person) -> None:
        members = Firm.objects.filter(kind__in=Firm.MEMBER_KINDS, defaulted_on=None)
        members = members.exclude(licences_ended_on__lte=today())
        unnamed = Q(coordinator="") | Q(coordinator_phone="") | Q(deputy="") | Q(deputy_phone="")
        self.members = members.count()
        self.without_contacts = list(members.filter(unnamed))
        active = people(viewer).filter(is_active=True, is_service=False).prefetch_related(None)
        self.people = active.count()
        self.without_factor = list(active.filter(Q(has_second_factor=False)))
        finished = drills.drills(viewer).exclude(case__closed_on=None)
        self.last_drill = finished.order_by("-case__closed_on", "-case__opened_at").first()
        self.data = _data_checks()
        self.checks = [self._contacts(), self._second_factors(), *self.data, self._drill()]

    @property
    def to_fix(self) -> int:
        return sum(not check.is_ready for check in self.checks)

    @property
    def stale(self) -> int:
        return sum(not check.is_ready for check in self.data)

    def _contacts(self) -> Check:
        complete = self.members - len(self.without_contacts)
        return Check(
            title="Contacts",
            is_ready=bool(self.members) and not self.without_contacts,
            finding=f"{number(complete)} of {number(self.members)} Members have named a "
            "coordinator and a deputy, with their numbers.",
            url=reverse("firms"),
        )

    def _second_factors(self) -> Check:
        protected = self.people - len(self.without_factor)
        return Check(
            title="Second factors",
            is_ready=not self.without_factor,
            finding=f"{number(protected)} of {number(self.people)} people have set one up.",
            url="#no-second-factor-table" if self.without_factor else reverse("firms"),
        )

    def _drill(self) -> Check:
        if self.last_drill is None or (ended_on := self.last_drill.case.closed_on) is None:
            finding = "None has been completed. One is due each year (FCM Default Rules 4.5)."
            return Check(title="Last drill", is_ready=False, finding=finding, url=reverse("drills"))
        return Check(
            title="Last drill",
            is_ready=today() - ended_on <= DRILL_DUE_AFTER,
            finding=f"“{self.last_drill.name}” ended on {day(ended_on)}.",
            url=reverse("drill_report", args=[self.last_drill.case_id]),
        )


def _data_checks() -> list[Check]:
    uploads = AuditRow.objects.filter(
        chain=audit.HOUSE.chain, action__in=["groups.uploaded", "activity.uploaded"]
    )
    uploaded = {
        action: timezone.localdate(at, timezone.get_default_timezone())
        for action, at in uploads.values_list("action").annotate(Max("at"))
    }
    in_force = RequirementSet.objects.filter(effective_on__lte=today())
    required_on = in_force.aggregate(day=Max("effective_on"))["day"]
    return [
        _freshness(
            "Groups' margins", "groups", uploaded.get("groups.uploaded"), Group.objects.exists()
        ),
        _freshness(
            "Members' activity",
            "activity",
            uploaded.get("activity.uploaded"),
            Activity.objects.exists(),
        ),
        _freshness("Fund requirements", "fund_requirements", required_on, bool(required_on)),
    ]


def _freshness(title: str, page: str, renewed_on: date | None, exists: bool) -> Check:
    is_fresh = renewed_on is not None and today() - renewed_on <= STALE_AFTER
    if renewed_on is None:
        finding = "No upload is on record." if exists else "Nothing has been uploaded yet."
    else:
        age = "" if is_fresh else f", over {STALE_AFTER.days} days ago"
        finding = f"Last renewed on {day(renewed_on)}{age}."
    return Check(title=title, is_ready=is_fresh, finding=finding, url=reverse(page))
