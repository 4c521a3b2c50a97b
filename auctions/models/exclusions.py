"""What takes a firm out of a running auction, or ends its duty there."""

import pgtrigger
from django.db import models
from django.db.models import Q
from django.utils import timezone

from auctions.models.auctions import Auction
from core.db.fields import RandomId
from participants.models import Firm


class Exclusion(RandomId):
    """A period in which a firm cannot bid in one auction, or has no duty there."""

    class Cause(models.TextChoices):
        SUSPENSION = "suspension", "Suspended"
        DEFAULT = "default", "In default"
        TERMINATION_EVENT = "termination_event", "Termination Event"

    STOPS_BIDS = (Cause.SUSPENSION, Cause.DEFAULT)

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="exclusions")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="exclusions")
    cause = models.TextField(choices=Cause)
    reason = models.TextField(blank=True)
    lifted_units = models.PositiveIntegerField(default=0, help_text="The duty that it lifted.")
    since = models.DateTimeField(default=timezone.now)
    until = models.DateTimeField(null=True)

    class Meta:
        ordering = ["since"]
        constraints = [
            models.UniqueConstraint(
                name="excluded_once_for_a_cause",
                fields=["auction", "firm", "cause"],
                condition=Q(until=None),
            )
        ]
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="only_ended", exclude=["until"]),
        ]

    def __str__(self) -> str:
        return self.get_cause_display()


class TerminationEvent(RandomId):
    """While one continues, a Member has no duty to bid (FCM Default Rules 4.3.3 (2)(iv))."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="termination_events")
    reason = models.TextField()
    since = models.DateTimeField(default=timezone.now)
    until = models.DateTimeField(null=True)

    class Meta:
        ordering = ["since"]
        constraints = [
            models.UniqueConstraint(
                name="one_termination_event_continues", fields=["firm"], condition=Q(until=None)
            )
        ]
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="only_ended", exclude=["until"]),
        ]

    def __str__(self) -> str:
        return f"Termination Event of {self.firm_id}"
