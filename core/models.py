from django.db import models
from django.utils import timezone

from core.db.fields import RandomId, append_only


class RuleChange(RandomId):
    """New values for some of the house's parameters, from one day on."""

    effective_on = models.DateField()
    values = models.JSONField(help_text="By key, as in a case file's `rules`.")
    reason = models.TextField()
    recorded_at = models.DateTimeField(default=timezone.now)

    class Meta:
        db_table = "core_rulechange"
        ordering = ["effective_on", "recorded_at"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"Rules from {self.effective_on}"


class HeldFile(RandomId):
    """An upload that waits for its preview to be confirmed, or for its form to be corrected."""

    owner = models.TextField(db_index=True, help_text="The id of the person who sent it.")
    path = models.TextField(help_text="Of the page that it was sent to.")
    name = models.TextField()
    content = models.BinaryField()
    held_at = models.DateTimeField(default=timezone.now)

    class Meta:
        db_table = "core_heldfile"

    def __str__(self) -> str:
        return self.name


class Change(models.Model):
    """Counts the changes that concern a topic. `core.live` sums these rows into its revision.

    Writers only insert, so they never wait for one another, and the order of commits is no matter.
    """

    topic = models.TextField()
    count = models.BigIntegerField(default=1)

    class Meta:
        db_table = "core_change"
        # Serves equality and prefixes. `db_index` would make an index for each.
        indexes = [
            models.Index(name="change_topic", fields=["topic"], opclasses=["text_pattern_ops"])
        ]

    def __str__(self) -> str:
        return self.topic
