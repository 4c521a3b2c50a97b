import pgtrigger
from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.db.fields import MoneyField, RandomId, append_only
from participants.models import Firm, Group
from rulebook.case import CCP


class Contribution(models.Model):
    """Money that a Member provides, for itself or for one ISA Direct member."""

    id = models.TextField(primary_key=True)
    name = models.TextField(blank=True)
    member = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    isa_direct = models.BooleanField(default=False)
    exempt = models.BooleanField(
        default=False, help_text="From assessments, whatever the dates of its licences say."
    )
    provided_for = models.TextField(
        blank=True, help_text="The ISA Direct member's id, where that is not this contribution's."
    )
    ended_on = models.DateField(
        null=True, help_text="From this day another Clearing Agent provides for the member."
    )

    class Meta:
        ordering = ["id"]
        constraints = [models.CheckConstraint(name="not_the_ccp", condition=~models.Q(id=CCP))]
        triggers = [
            pgtrigger.Trigger(
                name="only_of_a_real_firm",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert | pgtrigger.Update,
                func="""
                    IF (SELECT is_simulated FROM participants_firm WHERE id = NEW.member_id) THEN
                        RAISE check_violation USING MESSAGE = 'A simulated firm has no real money';
                    END IF;
                    RETURN NEW;
                """,
            )
        ]

    def __str__(self) -> str:
        return self.id

    def get_absolute_url(self) -> str:
        return reverse("contribution", args=[self.id])

    @property
    def holder_id(self) -> str:
        """The firm whose trades it secures."""
        return (self.provided_for or self.id) if self.isa_direct else self.member_id


class RequirementSet(RandomId):
    """A contribution's whole requirement from one day on. A later set replaces it."""

    contribution = models.ForeignKey(Contribution, models.PROTECT, related_name="requirement_sets")
    effective_on = models.DateField()
    recorded_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-effective_on", "-recorded_at"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.contribution_id} from {self.effective_on}"


class Requirement(RandomId):
    set = models.ForeignKey(RequirementSet, models.PROTECT, related_name="parts")
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    currency = models.CharField(
        max_length=3, blank=True, help_text="Of the trades that it is for; empty if not split."
    )
    amount = MoneyField()

    class Meta:
        ordering = ["group_id", "currency"]
        constraints = [
            models.UniqueConstraint(name="required_once", fields=["set", "group", "currency"]),
            models.CheckConstraint(name="requirement_held", condition=models.Q(amount__gte=0)),
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.group_id} {self.currency}".strip()
