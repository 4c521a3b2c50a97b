from django.db import models
from django.urls import reverse
from django.utils import timezone

from auctions.models import Case


class PortingPeriod(models.Model):
    """The time in which a defaulter's client accounts can move to other Members."""

    case = models.OneToOneField(Case, models.PROTECT, primary_key=True, related_name="porting")
    opened_at = models.DateTimeField(default=timezone.now)
    ends_at = models.DateTimeField()
    remind_at = models.DateTimeField(null=True, help_text="Null once the reminder has gone out.")
    ended_at = models.DateTimeField(null=True, help_text="When the server acted on the deadline.")

    class Meta:
        ordering = ["-opened_at"]

    def __str__(self) -> str:
        return self.case.marked(f"Porting Period: the default of {self.case.defaulter}")

    def get_absolute_url(self) -> str:
        return reverse("case_porting", args=[self.case_id])

    @property
    def chain(self) -> str:
        """The period's own audit chain, which keeps elections out of the case's timeline."""
        return f"porting:{self.case_id}"

    @property
    def is_open(self) -> bool:
        return self.ended_at is None and timezone.now() < self.ends_at
