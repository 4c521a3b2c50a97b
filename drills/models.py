import pgtrigger
from django.db import models
from django.urls import reverse

from auctions.models import Auction, Case
from core.db.fields import RandomId, append_only, choices_of
from drills.bidders import Temperament
from drills.scenarios import Scenario
from participants.models import Firm, Person


class Fund(models.TextChoices):
    MADE_UP = "made_up", "Made-up figures"
    TODAY = "today", "A copy of the real fund"


class Drill(models.Model):
    """How a drill was set up. All that happens in it belongs to its case, whose id it shares."""

    case = models.OneToOneField(Case, models.PROTECT, primary_key=True, related_name="drill")
    name = models.TextField()
    scenario = models.TextField(choices=choices_of(Scenario))
    fund = models.TextField(choices=Fund)
    seed = models.PositiveIntegerField(help_text="It foretells the simulated bids.")
    started_by = models.ForeignKey(Person, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-case__opened_at"]
        triggers = [
            *append_only(),
            pgtrigger.Trigger(
                name="never_a_real_case",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert,
                func="""
                    IF NOT (SELECT is_drill FROM auctions_case WHERE id = NEW.case_id) THEN
                        RAISE check_violation USING MESSAGE = 'A real case is no drill';
                    END IF;
                    RETURN NEW;
                """,
            ),
        ]

    def __str__(self) -> str:
        return self.case.marked(self.name)

    def get_absolute_url(self) -> str:
        return reverse("drill", args=[self.case_id])

    @property
    def is_over(self) -> bool:
        return self.case.closed_on is not None


class Move(RandomId):
    """When a simulated firm is to bid in an auction and, once it has, what it was answered."""

    TAKEN = "receipt"

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="+")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    temperament = models.TextField(choices=choices_of(Temperament))
    since = models.DateTimeField(help_text="When the firm found the auction open.")
    when = models.PositiveSmallIntegerField(
        null=True, help_text="In thousandths of the time from then to expiry. None for never."
    )
    answer = models.TextField(blank=True, help_text="`receipt`, or the code of the refusal.")

    class Meta:
        ordering = ["when", "firm_id"]
        constraints = [models.UniqueConstraint(name="one_move", fields=["auction", "firm"])]
        indexes = [
            models.Index(
                name="moves_to_come",
                fields=["auction"],
                condition=models.Q(answer="", when__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"{self.firm_id}, {self.temperament}"
