from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.db.fields import RandomId, append_only
from participants.models.firms import Firm, Group
from participants.models.people import Person


class Notice(RandomId):
    """A message in a firm's private area. With a group, only that group's people see it."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="notices")
    group = models.ForeignKey(Group, models.PROTECT, null=True, related_name="+")
    about = models.TextField(db_index=True, help_text="The audit chain of what it concerns.")
    kind = models.TextField(help_text="A dotted name, such as auction.published.")
    subject = models.TextField(help_text="It is also mailed, so it holds no figure.")
    body = models.TextField()
    url = models.TextField(blank=True)
    sent_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-sent_at", "firm_id"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("notice", args=[self.id])


class NoticeRead(RandomId):
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="reads")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(name="read_once", fields=["notice", "person"])]

    def __str__(self) -> str:
        return f"{self.notice_id} read by {self.person_id}"
