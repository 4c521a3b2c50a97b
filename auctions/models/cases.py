from typing import Any, Self

import pgtrigger
from django.db import models
from django.urls import reverse
from django.utils import timezone

from core import house
from core.db.fields import MoneyField, RandomId, append_only
from participants.models import Firm, Group
from rulebook.casefile import rules_json
from rulebook.parameters import DEFAULT_RULES, Rules


def default_parameters() -> dict[str, Any]:
    return rules_json(DEFAULT_RULES)


class Case(RandomId):
    """One firm's default, from the first hedge to the last recovery."""

    defaulter = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    defaulted_on = models.DateField()
    edition = models.TextField(help_text="The edition of the rulebook in force on that day.")
    parameters = models.JSONField(
        default=default_parameters, help_text="The house's rules on that day. See `rules`."
    )
    is_drill = models.BooleanField(default=False)
    is_practice = models.BooleanField(
        default=False, help_text="A drill that one firm runs by itself. Staff do not see it."
    )
    opened_at = models.DateTimeField(default=timezone.now)
    closed_on = models.DateField(null=True, help_text="When the default process was completed.")
    annulled_at = models.DateTimeField(
        null=True, help_text="The default was declared in error. Such a case is also closed."
    )
    annulment_reason = models.TextField(blank=True)

    class Meta:
        ordering = ["-opened_at"]
        constraints = [
            models.UniqueConstraint(
                name="a_firm_defaults_once",
                fields=["defaulter"],
                condition=models.Q(is_drill=False, annulled_at=None),
            ),
            models.CheckConstraint(
                name="a_practice_is_a_drill",
                condition=models.Q(is_practice=False) | models.Q(is_drill=True),
            ),
        ]
        triggers = [
            pgtrigger.ReadOnly(name="what_it_is", fields=["defaulter", "is_drill", "is_practice"])
        ]

    def __str__(self) -> str:
        annulled = " (annulled)" if self.annulled_at else ""
        return self.marked(f"Default of {self.defaulter}{annulled}")

    def get_absolute_url(self) -> str:
        return reverse("case", args=[self.id])

    @property
    def chain(self) -> str:
        return f"case:{self.id}"

    @property
    def rules(self) -> Rules:
        return house.read_rules(self.parameters)

    def marked(self, text: str) -> str:
        """A title, subject or file name, which must say so if this is only a drill."""
        return f"DRILL: {text}" if self.is_drill else text


class Player(RandomId):
    """A firm that takes part in a drill. Once a drill has players, it reaches no other firm."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="players")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(name="plays_once", fields=["case", "firm"])]
        triggers = append_only()

    def __str__(self) -> str:
        return self.firm_id


class CaseGroup(RandomId):
    """A group in which the defaulter had positions."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="groups")
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    loss = MoneyField(help_text="Close-out loss and costs, before auctions and independent trades.")
    collateral = MoneyField()

    class Meta:
        ordering = ["group_id"]
        constraints = [
            models.UniqueConstraint(name="a_group_once_in_a_case", fields=["case", "group"]),
            models.CheckConstraint(name="collateral_held", condition=models.Q(collateral__gte=0)),
        ]

    def __str__(self) -> str:
        return self.group_id


class TradeQuerySet(models.QuerySet["IndependentTrade"]):
    def standing(self) -> Self:
        """Without those that were reversed, and their reversals."""
        return self.filter(reverses=None, reversal=None)


class IndependentTrade(RandomId):
    """A sale outside an auction: of what was left after cutting units, or in place of one."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="trades")
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    auction = models.ForeignKey(
        "Auction",
        models.PROTECT,
        null=True,
        related_name="trades",
        help_text="The auction whose leftover it sells or, if that was cancelled, replaces.",
    )
    description = models.TextField()
    counterparty = models.TextField()
    proceeds = MoneyField(help_text="Negative where the clearing house paid.")
    traded_on = models.DateField()
    recorded_at = models.DateTimeField(default=timezone.now)
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")

    objects = TradeQuerySet.as_manager()

    class Meta:
        ordering = ["recorded_at"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.description

    def get_absolute_url(self) -> str:
        return self.case.get_absolute_url()


class TradeRestriction(RandomId):
    """A committee has advised against independent trades in this group."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="trade_restrictions")
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    reason = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(name="restricted_once", fields=["case", "group"])]

    def __str__(self) -> str:
        return self.reason
