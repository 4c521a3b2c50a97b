"""Who takes part in hedging auctions, settled before any default (FCM Default Rules 4.2)."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from doors.columns import MoneyField, RandomId
from participants.models import Firm, Group


class HedgingAgreement(RandomId):
    class Basis(models.TextChoices):
        SIGNED = "signed", "Signed an agreement"
        APPOINTED = "appointed", "Appointed by volume"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="hedging_agreements")
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    basis = models.TextField(choices=Basis)
    products = models.TextField()
    since = models.DateTimeField(default=timezone.now)
    objection = models.TextField(blank=True, help_text="An appointee's, to its list of products.")
    objection_answer = models.TextField(blank=True)
    ended_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["group_id", "firm_id", "since"]
        constraints = [
            models.UniqueConstraint(
                name="one_hedging_agreement",
                fields=["firm", "group"],
                condition=models.Q(ended_at=None),
            )
        ]

    def __str__(self) -> str:
        return f"{self.firm} in {self.group}"


class Survey(RandomId):
    """A bid-offer survey: what spread would each participant quote for each product?"""

    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    title = models.TextField()
    products = ArrayField(models.TextField())
    currency = models.CharField(max_length=3)
    sent_on = models.DateField()
    due_on = models.DateField()

    class Meta:
        ordering = ["-sent_on", "title"]

    def __str__(self) -> str:
        return self.title


class SurveyAnswer(RandomId):
    """Made for each participant when the survey goes out, and filled in when it answers."""

    survey = models.ForeignKey(Survey, models.PROTECT, related_name="answers")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    spreads = ArrayField(MoneyField(), default=list, help_text="In the order of the products.")
    answered_on = models.DateField(null=True)

    class Meta:
        ordering = ["firm_id"]
        constraints = [models.UniqueConstraint(name="surveyed_once", fields=["survey", "firm"])]

    def __str__(self) -> str:
        return f"Answer of {self.firm_id}"

    @property
    def is_late(self) -> bool:
        return (self.answered_on or timezone.localdate()) > self.survey.due_on
