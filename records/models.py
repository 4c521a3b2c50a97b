import msgspec
import pgtrigger
from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.db.fields import RandomId, append_only
from core.users import User
from records.proposals import Proposal


class AuditRow(models.Model):
    """Who did what, and when. Each row's hash covers the row before it in its chain."""

    pk = models.CompositePrimaryKey("chain", "position")
    chain = models.TextField()
    position = models.PositiveIntegerField()
    at = models.DateTimeField()
    actor = models.TextField(help_text="A username; empty for the server itself.")
    action = models.TextField()
    data = models.JSONField()
    hash = models.CharField(max_length=64)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.chain}, row {self.position}"

    @property
    def wording(self) -> str:
        words = self.action.replace("approval.requested", "proposed").removeprefix("approval.")
        return words.replace(".", " ").replace("_", " ").capitalize()


class Approval(RandomId):
    class State(models.TextChoices):
        PENDING = "pending", "Waiting for approval"
        APPROVED = "approved"
        REJECTED = "rejected"
        LAPSED = "lapsed"

    action = models.TextField()
    arguments = models.JSONField()
    chain = models.TextField(db_index=True)
    shown = models.JSONField(help_text="The proposal, exactly as the approver sees it.")
    state = models.TextField(choices=State, default=State.PENDING, db_index=True)
    proposed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    proposed_at = models.DateTimeField(default=timezone.now)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    decided_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True, help_text="Why it was rejected, or has lapsed.")

    class Meta:
        ordering = ["-proposed_at"]
        constraints = [
            models.CheckConstraint(
                name="approved_by_a_second_person",
                condition=~models.Q(state="approved")
                | (
                    models.Q(decided_by__isnull=False)
                    & ~models.Q(decided_by=models.F("proposed_by"))
                ),
            )
        ]
        triggers = [
            pgtrigger.Protect(
                name="decided_once",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=~pgtrigger.Q(old__state="pending"),
            ),
            pgtrigger.ReadOnly(
                name="as_proposed", fields=["action", "arguments", "shown", "proposed_by"]
            ),
        ]

    def __str__(self) -> str:
        return str(self.shown["title"])

    def get_absolute_url(self) -> str:
        return reverse("approval", args=[self.id])

    @property
    def author(self) -> User:
        """The person who answers for it: its proposer, or the owner of that service account."""
        return self.proposed_by.owner or self.proposed_by

    @property
    def proposal(self) -> Proposal:
        """As it may be shown now."""
        unsealed = {} if self.state == self.State.PENDING else {"sealed_facts": ()}
        return msgspec.convert(self.shown | unsealed, Proposal)


class HouseSetting(models.Model):
    """A switch that two operators set. It is off until it has a row."""

    API_APPROVAL = "api_approval"

    name = models.TextField(primary_key=True)
    is_on = models.BooleanField()

    def __str__(self) -> str:
        return self.name


class Mail(RandomId):
    """A message in the outbox. It is written with the change that it announces, and sent later."""

    to = models.EmailField()
    subject = models.TextField()
    body = models.TextField()
    queued_at = models.DateTimeField(default=timezone.now)
    attempts = models.PositiveIntegerField(default=0)
    due_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True)
    refused_at = models.DateTimeField(null=True, help_text="For good, so it is not tried again.")
    error = models.TextField(blank=True)

    class Meta:
        indexes = [
            models.Index(
                name="mail_unsent",
                fields=["due_at"],
                condition=models.Q(sent_at=None, refused_at=None),
            )
        ]

    def __str__(self) -> str:
        return self.subject
