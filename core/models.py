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
