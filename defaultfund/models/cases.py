import pgtrigger
from django.db import models
from django.utils import timezone

from auctions.models import Case
from core.db.fields import RandomId, append_only, choices_of
from defaultfund.models.contributions import Contribution
from defaultfund.models.ledger import Transaction, never_for_a_drill
from participants.models import Group
from rulebook.editions import Step


class CaseFund(models.Model):
    """What the fund knows of a case beyond its ledger. A case with no row has the defaults."""

    case = models.OneToOneField(Case, models.PROTECT, primary_key=True, related_name="+")
    defaulted = models.ForeignKey(
        Contribution,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="Which of the defaulter's own contributions, if it has several.",
    )
    indemnity_group = models.ForeignKey(Group, models.PROTECT, null=True, related_name="+")
    tool_in_use = models.TextField(blank=True, help_text="One for unsold positions, if any.")
    ssitg_after = models.TextField(choices=choices_of(Step), blank=True)
    liquidated_on = models.DateField(null=True, help_text="The day of the last liquidation.")
    foreseen = models.JSONField(
        default=list, help_text="The demo's own; see the setting PENALTY_PRESETS."
    )
    frozen = models.JSONField(null=True, help_text="A drill's copy of the fund.")

    class Meta:
        triggers = [
            pgtrigger.Trigger(
                name="a_copy_only_for_a_drill",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert | pgtrigger.Update,
                condition=pgtrigger.Q(new__frozen__isnull=False),
                func="""
                    IF NOT (SELECT is_drill FROM auctions_case WHERE id = NEW.case_id) THEN
                        RAISE check_violation USING MESSAGE = 'Only a drill works from a copy';
                    END IF;
                    RETURN NEW;
                """,
            )
        ]

    def __str__(self) -> str:
        return f"The fund in {self.case_id}"


class Realisation(RandomId):
    """An approved outcome, with the case file that gave it."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="realisations")
    number = models.PositiveIntegerField()
    file = models.JSONField()
    outcome = models.JSONField()
    transaction = models.OneToOneField(
        Transaction,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="The difference from the one before. None in a drill, or if there was none.",
    )
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(name="realised_in_turn", fields=["case", "number"])]
        triggers = [*append_only(), never_for_a_drill(pgtrigger.Q(new__transaction__isnull=False))]

    def __str__(self) -> str:
        return f"Realisation {self.number}"
