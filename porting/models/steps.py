"""What clients, replacements and the clearing house each did about an account."""

from datetime import UTC

import msgspec
from django.db import models
from django.utils import timezone

from core.db.fields import RandomId, append_only
from participants.models import Firm, Person
from porting.details import AccountDetails
from porting.models.accounts import CaseAccount
from records import audit


class Election(RandomId):
    """A client's choice: to port to a Member or, with no replacement, to close out."""

    account = models.ForeignKey(CaseAccount, models.PROTECT, related_name="elections")
    client = models.ForeignKey(
        Firm, models.PROTECT, null=True, related_name="+", help_text="Null if undisclosed."
    )
    replacement = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    received_at = models.DateTimeField()
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    paper = models.TextField(blank=True, help_text="For one that staff entered: what it came by.")

    class Meta:
        ordering = ["received_at"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"Port to {self.replacement}" if self.replacement_id else "Close out"

    @property
    def content(self) -> dict[str, object]:
        """As its audit row has it."""
        return {
            "election": str(self.id),
            "account": str(self.account_id),
            "client": self.client_id,
            "replacement": self.replacement_id,
            "received_at": self.received_at.astimezone(UTC).isoformat(),
        }


class PortingRequest(RandomId):
    """A request to a Member to take an account. If the account changes, a new one is made."""

    class State(models.TextChoices):
        WAITING = "waiting"
        ACCEPTED = "accepted"
        DECLINED = "declined"
        WITHDRAWN = "withdrawn"

    account = models.ForeignKey(CaseAccount, models.PROTECT, related_name="requests")
    replacement = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    state = models.TextField(choices=State, default=State.WAITING)
    made_at = models.DateTimeField(default=timezone.now)
    reason = models.TextField(blank=True, help_text="Why it was declined. Clients do not see it.")

    class Meta:
        ordering = ["made_at"]

    def __str__(self) -> str:
        return f"{self.account} to {self.replacement_id}"


class Signature(RandomId):
    request = models.ForeignKey(PortingRequest, models.PROTECT, related_name="signatures")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    name = models.TextField(help_text="The signatory's, on that day.")
    at = models.DateTimeField()

    class Meta:
        ordering = ["at"]
        constraints = [
            models.UniqueConstraint(name="signs_a_request_once", fields=["request", "person"])
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return self.name


class Transfer(RandomId):
    """A confirmed move of an account to its replacement, or the reversal of one."""

    request = models.ForeignKey(PortingRequest, models.PROTECT, related_name="transfers")
    new_code = models.TextField(help_text="The account's id at the replacement.")
    content = models.JSONField(help_text="The account as it moved. See `details`.")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["at", "new_code"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"Transfer {self.id}"

    @property
    def details(self) -> AccountDetails:
        return msgspec.convert(self.content, AccountDetails)

    @property
    def digest(self) -> str:
        return audit.digest([self.request.replacement_id, self.new_code, self.content])
