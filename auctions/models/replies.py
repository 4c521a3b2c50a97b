"""What firms say about an auction, other than bids."""

import pgtrigger
from django.db import models
from django.urls import reverse
from django.utils import timezone

from auctions.models.auctions import Auction
from core.db.fields import MoneyField, RandomId, append_only
from participants.models import Firm, Person


class Answer(models.TextChoices):
    PENDING = "pending", "Waiting"
    ACCEPTED = "accepted"
    DECLINED = "declined"


class ReleaseGround(models.TextChoices):
    """DM Auction Rules 3.7.2 (i) to (iii)."""

    FEW_TRADES = "few_trades", "Few trades in the currency"
    SMALL_SHARE = "small_share", "A small share of both margin and notional"
    SERIOUS_CAUSE = "serious_cause", "Serious cause"


class ReleaseRequest(RandomId):
    """A Mandatory Participant asks to be let off its duty (DM Auction Rules 3.7.2)."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="release_requests")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    reason = models.TextField()
    asked_at = models.DateTimeField(default=timezone.now)
    answer = models.TextField(choices=Answer, default=Answer.PENDING)
    answer_reason = models.TextField(blank=True)
    ground = models.TextField(choices=ReleaseGround, blank=True, help_text="If it was granted.")

    class Meta:
        ordering = ["asked_at"]
        constraints = [
            models.UniqueConstraint(
                name="one_request_waits",
                fields=["auction", "firm"],
                condition=models.Q(answer="pending"),
            )
        ]

    def __str__(self) -> str:
        return f"{self.firm_id} asks for release"


class SpreadRecommendation(RandomId):
    """Asked of each participant before a two-way auction; `spread` is its answer."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="recommendations")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    description = models.TextField(help_text="All that the firm is told of the draft.")
    spread = MoneyField(null=True)

    class Meta:
        ordering = ["firm_id"]
        constraints = [models.UniqueConstraint(name="asked_once", fields=["auction", "firm"])]

    def __str__(self) -> str:
        return f"Recommendation of {self.firm_id}"

    def get_absolute_url(self) -> str:
        return reverse("recommendation", args=[self.id])


class ResidualOffer(RandomId):
    """Unsold units, offered to a Member that missed its minimum."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="offers")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    round = models.PositiveSmallIntegerField()
    units = models.PositiveIntegerField()
    price = MoneyField()
    expires_at = models.DateTimeField()
    answer = models.TextField(choices=Answer, default=Answer.PENDING)
    units_taken = models.PositiveIntegerField(
        default=0,
        help_text="Fewer than offered where shares were rounded up and others came first.",
    )
    answered_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["round", "firm_id"]
        constraints = [
            models.UniqueConstraint(name="one_offer_a_round", fields=["auction", "firm", "round"])
        ]
        triggers = [
            pgtrigger.Protect(
                name="answered_once",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=~pgtrigger.Q(old__answer="pending"),
            ),
            pgtrigger.ReadOnly(name="never_moved", fields=["auction", "firm"]),
        ]

    def __str__(self) -> str:
        return f"Offer to {self.firm_id}"

    @property
    def is_open(self) -> bool:
        return self.answer == Answer.PENDING and timezone.now() <= self.expires_at

    @property
    def has_failed(self) -> bool:
        return hasattr(self, "failure")

    @staticmethod
    def open_now() -> models.Q:
        return models.Q(answer=Answer.PENDING, expires_at__gte=timezone.now())


class Declaration(RandomId):
    class Kind(models.TextChoices):
        REPEATED = "repeated", "Repeated its representations"
        UNABLE = "unable", "Cannot give its representations"
        DELETED = "deleted", "Certified deletion of the portfolio data"

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="declarations")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    kind = models.TextField(choices=Kind)
    circumstances = models.TextField(blank=True)
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["at"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.get_kind_display()
