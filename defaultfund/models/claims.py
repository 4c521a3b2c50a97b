"""What the clearing house asks of a Member, and what a Member asks of it."""

import pgtrigger
from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from auctions.models import Auction, Case
from core.db.fields import MoneyField, RandomId, append_only
from defaultfund.models.contributions import Contribution
from defaultfund.models.ledger import Transaction, never_for_a_drill
from participants.models import Firm, Group


class Demand(RandomId):
    """An assessment of one contribution for one group."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    contribution = models.ForeignKey(Contribution, models.PROTECT, related_name="+")
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    amount = MoneyField()
    set_off = MoneyField(default=0, help_text="The part that came out of an excess.")
    demanded_on = models.DateField()
    due_on = models.DateField()

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="set_off_within_the_demand",
                condition=Q(amount__gt=0, set_off__gte=0, set_off__lte=F("amount")),
            )
        ]
        triggers = [*append_only(), never_for_a_drill()]

    def __str__(self) -> str:
        return f"{self.contribution_id} for {self.group_id}"


class Withdrawal(models.Model):
    """The end of a demand: what had not been delivered is no longer owed."""

    demand = models.OneToOneField(Demand, models.PROTECT, primary_key=True)
    amount = MoneyField()

    class Meta:
        constraints = [
            models.CheckConstraint(name="something_withdrawn", condition=Q(amount__gt=0))
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return f"Withdrawal of the demand on {self.demand}"


class PenaltyReview(models.Model):
    """The penalties of this accepted auction have been assessed, even if there were none."""

    auction = models.OneToOneField(
        Auction, models.PROTECT, primary_key=True, related_name="penalty_review"
    )

    def __str__(self) -> str:
        return str(self.auction_id)


class Penalty(RandomId):
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="+")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    amount = MoneyField()
    assessed_at = models.DateTimeField(default=timezone.now)
    paid_on = models.DateField(null=True)
    payment = models.ForeignKey(
        Transaction, models.PROTECT, null=True, related_name="+", help_text="None in a drill."
    )
    refunded_on = models.DateField(null=True, help_text="It was paid, and is no longer owed.")

    class Meta:
        ordering = ["-assessed_at", "firm_id", "id"]
        constraints = [
            models.UniqueConstraint(
                name="penalised_once", fields=["auction", "firm"], condition=Q(refunded_on=None)
            ),
            models.CheckConstraint(name="penalty_owed", condition=Q(amount__gt=0)),
        ]
        triggers = [
            pgtrigger.Protect(
                name="final_once_paid",
                operation=pgtrigger.Delete,
                condition=pgtrigger.Q(old__paid_on__isnull=False),
            ),
            pgtrigger.Trigger(
                name="unpaid_only_by_a_reversal",
                when=pgtrigger.Before,
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(old__paid_on__isnull=False),
                func="""
                    IF NEW.amount <> OLD.amount OR OLD.refunded_on IS NOT NULL OR (
                        NEW.paid_on IS DISTINCT FROM OLD.paid_on AND NOT EXISTS (
                            SELECT FROM defaultfund_transaction WHERE corrects_id = OLD.payment_id
                        )
                    ) THEN
                        RAISE EXCEPTION 'pgtrigger: Cannot update a penalty that is paid';
                    END IF;
                    RETURN NEW;
                """,
            ),
            pgtrigger.ReadOnly(name="never_moved", fields=["auction", "firm"]),
        ]

    def __str__(self) -> str:
        return f"Penalty of {self.firm_id}"


class Replenishment(RandomId):
    """A call to bring a contribution back up to its requirement. Its period sets the day."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    contribution = models.ForeignKey(Contribution, models.PROTECT, related_name="+")
    amount = MoneyField()
    called_at = models.DateTimeField(default=timezone.now)

    class Meta:
        triggers = [*append_only(), never_for_a_drill()]

    def __str__(self) -> str:
        return f"Replenishment of {self.contribution_id}"


class ReleaseRequest(RandomId):
    class State(models.TextChoices):
        PENDING = "pending", "Waiting"
        RELEASED = "released"
        DECLINED = "declined"

    contribution = models.ForeignKey(Contribution, models.PROTECT, related_name="+")
    amount = MoneyField()
    state = models.TextField(choices=State, default=State.PENDING)
    reason = models.TextField(blank=True, help_text="Why it was declined.")
    requested_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-requested_at"]
        constraints = [
            models.UniqueConstraint(
                name="one_request_at_a_time", fields=["contribution"], condition=Q(state="pending")
            ),
            models.CheckConstraint(name="something_requested", condition=Q(amount__gt=0)),
        ]

    def __str__(self) -> str:
        return f"Release from {self.contribution_id}"
