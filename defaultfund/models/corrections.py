"""The record of mistakes that were put right. See `defaultfund.operations.corrections`."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from auctions.models import Case
from core.db.fields import RandomId, append_only


class Correction(RandomId):
    """An approved reversal or replacement of one record."""

    MIGRATED = "migrated"  # The `action` of a payment that was corrected before this table existed.

    action = models.TextField(help_text="The name of the action that made it.")
    cause = models.TextField(help_text="In words that any Member may read.")
    title = models.TextField(help_text="For staff and for `firms`.")
    reason = models.TextField()
    subject = models.TextField(help_text="The record that it corrects, as `model:id`.")
    before = models.JSONField(default=dict)
    after = models.JSONField(default=dict)
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")
    firms = ArrayField(models.TextField(), default=list, help_text="Whose record it corrects.")
    recorded_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-recorded_at", "id"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.title


class OutdatedRealisation(RandomId):
    """A correction has changed what this realisation rested on.

    While a case's last realisation has such a row, a new realisation is pending.
    """

    realisation = models.ForeignKey("Realisation", models.PROTECT, related_name="outdated")
    correction = models.ForeignKey(Correction, models.PROTECT, related_name="outdated")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="outdated_once", fields=["realisation", "correction"])
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.realisation}, outdated by {self.correction}"
