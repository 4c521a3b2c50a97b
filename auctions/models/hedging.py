"""Who takes part in hedging auctions, settled before any default (FCM Default Rules 4.2)."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from core.db.fields import MoneyField, RandomId
from participants.models import Firm, Group, Person


class HedgingAgreement(RandomId):
    """A Member's membership of a group's hedging panel, by signature or by appointment."""

    class Basis(models.TextChoices):
        SIGNED = "signed", "Signed an agreement"
        APPOINTED = "appointed", "Appointed by volume"

    class State(models.TextChoices):
        PENDING = "pending", "Waiting for countersignature"
        IN_FORCE = "in_force", "In force"
        CONTESTED = "contested", "In force, products contested"
        ENDED = "ended"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="hedging_agreements")
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    basis = models.TextField(choices=Basis)
    products = ArrayField(models.TextField())
    signed_by = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)
    since = models.DateTimeField(
        null=True, default=timezone.now, help_text="None until the clearing house countersigns."
    )
    objection = models.TextField(blank=True, help_text="An appointee's, to its list of products.")
    objection_answer = models.TextField(blank=True)
    ended_at = models.DateTimeField(null=True)
    ending_reason = models.TextField(blank=True)

    class Meta:
        ordering = ["group_id", "firm_id", "made_at"]
        constraints = [
            models.UniqueConstraint(
                name="one_hedging_agreement", fields=["firm", "group"], condition=Q(ended_at=None)
            )
        ]

    def __str__(self) -> str:
        return f"{self.firm} on the hedging panel for {self.group}"

    def get_absolute_url(self) -> str:
        return reverse("hedging_agreement", args=[self.id])

    @property
    def state(self) -> State:
        if self.ended_at:
            return self.State.ENDED
        if not self.since:
            return self.State.PENDING
        contested = self.objection and not self.objection_answer
        return self.State.CONTESTED if contested else self.State.IN_FORCE


class Survey(RandomId):
    """A bid-offer survey: what spread would each participant quote for each product?"""

    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    title = models.TextField()
    products = ArrayField(models.TextField())
    currency = models.CharField(max_length=3)
    sent_on = models.DateField()
    due_on = models.DateField()

    class Meta:
        ordering = ["-sent_on", "title", "id"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("survey", args=[self.id])


class SurveyAnswer(RandomId):
    """Made for each participant when the survey goes out, and filled in when it answers."""

    survey = models.ForeignKey(Survey, models.PROTECT, related_name="answers")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    spreads = ArrayField(
        MoneyField(null=True),
        default=list,
        help_text="In the order of the products; None for one that the firm does not clear.",
    )
    answered_on = models.DateField(null=True)

    class Meta:
        ordering = ["firm_id"]
        constraints = [models.UniqueConstraint(name="surveyed_once", fields=["survey", "firm"])]

    def __str__(self) -> str:
        return f"Answer of {self.firm_id}"
