from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from auctions.models import Case, Portfolio, StoredFile
from committees.models.seats import Committee
from core.db.fields import RandomId, append_only
from participants.models import Person


class Meeting(RandomId):
    """A committee convened for a case or, with none, on a general matter."""

    committee = models.ForeignKey(Committee, models.PROTECT, related_name="meetings")
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")
    meets_at = models.DateTimeField()
    venue = models.TextField(blank=True)
    agenda = models.TextField()

    class Meta:
        ordering = ["-meets_at", "id"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.marked(f"Meeting of {self.committee}")

    def get_absolute_url(self) -> str:
        return reverse("meeting", args=[self.id])

    @property
    def chain(self) -> str:
        return self.case.chain if self.case else self.committee.chain

    @property
    def is_drill(self) -> bool:
        return self.case is not None and self.case.is_drill

    @property
    def is_over(self) -> bool:
        return bool(self.committee.dissolved_on or (self.case and self.case.closed_on))

    def marked(self, text: str) -> str:
        return self.case.marked(text) if self.case else text


class Attendance(RandomId):
    """A person at a meeting, who from then on may know which side of a portfolio is real."""

    meeting = models.ForeignKey(Meeting, models.PROTECT, related_name="attendances")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["at"]
        constraints = [models.UniqueConstraint(name="attends_once", fields=["meeting", "person"])]
        triggers = append_only()

    def __str__(self) -> str:
        return str(self.person)

    @property
    def restriction_source(self) -> str:
        return f"meeting:{self.meeting_id}"


class Paper(RandomId):
    """A file, or one real unit of an auction as it stood when it was put before the meeting."""

    meeting = models.ForeignKey(Meeting, models.PROTECT, related_name="papers")
    title = models.TextField()
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    portfolio = models.ForeignKey(Portfolio, models.PROTECT, null=True, related_name="+")
    added_at = models.DateTimeField(default=timezone.now)
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["added_at"]
        constraints = [
            models.CheckConstraint(
                name="a_file_or_a_portfolio",
                condition=Q(file=None, portfolio__isnull=False)
                | Q(file__isnull=False, portfolio=None),
            )
        ]

    def __str__(self) -> str:
        return self.title
