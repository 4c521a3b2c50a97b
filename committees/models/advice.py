import pgtrigger
from django.db import models
from django.db.models import Q
from django.utils import timezone

from auctions.models import StoredFile
from committees.models.meetings import Meeting
from core.db.fields import MoneyField, RandomId, append_only
from core.render import formatting
from participants.models import Group, Person


class Matter(models.TextChoices):
    """What a committee advises on (FCM Default Rules 4.1.2)."""

    HEDGE = "hedge", "Hedges"
    AUCTION = "auction", "Auctions"
    SPREAD = "spread", "Maximum spread"
    TRADE = "trade", "Independent trades"
    OTHER = "other", "Another matter"


CASE_MATTERS = (Matter.SPREAD, Matter.TRADE)  # these take effect in a case, so they need one


class Advice(RandomId):
    """A committee's advice. It is never edited: a change of mind is recorded as new advice."""

    meeting = models.ForeignKey(Meeting, models.PROTECT, related_name="advice")
    matter = models.TextField(choices=Matter)
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    text = models.TextField()
    max_spread = MoneyField(null=True)
    currency = models.CharField(max_length=3, blank=True)
    in_favour = models.BooleanField(null=True, help_text="Of independent trades.")
    recorded_by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["at", "id"]
        constraints = [
            models.CheckConstraint(
                name="only_a_spread_has_a_figure",
                condition=Q(matter=Matter.SPREAD, max_spread__isnull=False)
                | (~Q(matter=Matter.SPREAD) & Q(max_spread=None)),
            ),
            models.CheckConstraint(
                name="only_trades_are_for_or_against",
                condition=Q(matter=Matter.TRADE, in_favour__isnull=False)
                | (~Q(matter=Matter.TRADE) & Q(in_favour=None)),
            ),
        ]
        triggers = append_only()

    def __str__(self) -> str:
        if self.max_spread is not None:
            gist = f"A maximum spread of {formatting.money(self.max_spread, self.currency)}"
        elif self.in_favour is not None:
            gist = f"{'For' if self.in_favour else 'Against'} independent trades"
        else:
            gist = self.get_matter_display()
        return f"{gist} in {self.group}"

    def get_absolute_url(self) -> str:
        return self.meeting.get_absolute_url()

    @property
    def decided(self) -> "Decision | None":
        return self.decision if hasattr(self, "decision") else None


class Decision(models.Model):
    """The clearing house's decision on advice. One against it has a notice to the supervisor."""

    advice = models.OneToOneField(Advice, models.PROTECT, primary_key=True, related_name="decision")
    follows = models.BooleanField()
    reason = models.TextField(blank=True)
    decided_by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    notice = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    reported_on = models.DateField(null=True, help_text="When the notice went to the supervisor.")

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="a_departure_has_a_reason_and_a_notice",
                condition=Q(follows=True) | (~Q(reason="") & Q(notice__isnull=False)),
            )
        ]
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="as_decided", exclude=["reported_on"]),
        ]

    def __str__(self) -> str:
        return "Followed" if self.follows else "Not followed"
