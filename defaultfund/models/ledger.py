"""The double-entry ledger. The database itself keeps it balanced, whole and out of the red."""

import pgtrigger
from django.db import models
from django.db.models import Q
from django.utils import timezone

from auctions.models import Case
from core.db.fields import MoneyField, RandomId, append_only, choices_of
from defaultfund.models.contributions import Contribution
from participants.models import Group
from rulebook.editions import FURTHER_DEDICATED_AMOUNT, Step

LOCK_BOOKS = "pg_advisory_xact_lock(hashtextextended('the books', 0))"


class Account(models.TextChoices):
    CONTRIBUTION = "contribution"
    FURTHER = "further", "Further contribution"
    INDEMNITY = "indemnity"
    DEDICATED = "dedicated", "Dedicated Amount"
    SSITG = "ssitg", "Second skin in the game"
    # A promise, not cash: the account starts at 0 and shows what has been drawn.
    FURTHER_DEDICATED = "further_dedicated", "Further Dedicated Amount"
    LOSS = "loss", "Loss covered"
    RECOVERY = "recovery"
    OUTSIDE = "outside", "Outside the fund"


OF_A_CONTRIBUTION = (Account.CONTRIBUTION, Account.FURTHER, Account.INDEMNITY)
OF_A_CASE = (Account.FURTHER, Account.INDEMNITY, Account.LOSS, Account.RECOVERY)


class Movement(models.TextChoices):
    PAYMENT = "payment", "Payment in"
    CORRECTION = "correction", "Payment corrected"
    RELEASE = "release"
    OWN_RESOURCES = "own_resources", "Own resources set"
    PENALTY = "penalty", "Penalty paid"
    SET_OFF = "set_off", "Excess set against a demand"
    DELIVERY = "delivery", "Further contribution delivered"
    RETURN = "return", "Paid back"
    INDEMNITY = "indemnity", "Indemnity paid"
    RECOVERY = "recovery", "Recovery received"
    REALISATION = "realisation"


def never_for_a_drill(condition: pgtrigger.Q | None = None) -> pgtrigger.Trigger:
    return pgtrigger.Trigger(
        name="never_for_a_drill",
        when=pgtrigger.Before,
        operation=pgtrigger.Insert,
        condition=condition,
        func="""
            IF (SELECT is_drill FROM auctions_case WHERE id = NEW.case_id) THEN
                RAISE check_violation USING MESSAGE = 'A drill never touches the real books';
            END IF;
            RETURN NEW;
        """,
    )


class Transaction(RandomId):
    movement = models.TextField(choices=Movement)
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")
    value_on = models.DateField()
    reference = models.TextField(blank=True, help_text="Staff's own; it stops a double entry.")
    recorded_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="entered_once", fields=["reference"], condition=~Q(reference="")
            )
        ]
        triggers = [*append_only(), never_for_a_drill()]

    def __str__(self) -> str:
        return f"{self.get_movement_display()} on {self.value_on}"

    @property
    def heading(self) -> tuple[object, ...]:
        return self.movement, self.case_id, self.value_on, self.reference


class Entry(RandomId):
    """One leg of a transaction. All its legs are inserted by one statement."""

    transaction = models.ForeignKey(Transaction, models.PROTECT, related_name="entries")
    account = models.TextField(choices=Account)
    contribution = models.ForeignKey(Contribution, models.PROTECT, null=True, related_name="+")
    step = models.TextField(choices=choices_of(Step), blank=True)
    group = models.ForeignKey(Group, models.PROTECT, null=True, related_name="+")
    demand = models.ForeignKey("Demand", models.PROTECT, null=True, related_name="deliveries")
    amount = MoneyField(help_text="Positive into the account, negative out of it.")

    class Meta:
        constraints = [
            models.CheckConstraint(name="moves_something", condition=~Q(amount=0)),
            models.CheckConstraint(
                name="owner_fits_account",
                condition=Q(account__in=OF_A_CONTRIBUTION, contribution__isnull=False)
                | (~Q(account__in=OF_A_CONTRIBUTION) & Q(contribution=None)),
            ),
        ]
        triggers = [
            *append_only(),
            pgtrigger.Trigger(
                name="balanced_and_covered",
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                level=pgtrigger.Statement,
                referencing=pgtrigger.Referencing(new="added"),  # type: ignore[no-untyped-call]
                func=f"""
                    PERFORM {LOCK_BOOKS};
                    IF EXISTS (SELECT FROM added GROUP BY transaction_id HAVING sum(amount) <> 0)
                    THEN
                        RAISE check_violation USING MESSAGE = 'A transaction must balance';
                    END IF;
                    IF EXISTS (
                        SELECT account, contribution_id FROM added
                        WHERE amount < 0 AND account <> '{Account.OUTSIDE}'
                        INTERSECT
                        SELECT e.account, e.contribution_id FROM defaultfund_entry e
                        LEFT JOIN defaultfund_transaction t ON t.id = e.transaction_id
                        GROUP BY e.account, e.contribution_id,
                            CASE WHEN e.account IN {tuple(map(str, OF_A_CASE))} THEN t.case_id END
                        HAVING sum(e.amount) < CASE e.account
                            WHEN '{Account.FURTHER_DEDICATED}' THEN -{FURTHER_DEDICATED_AMOUNT}
                            ELSE 0 END
                    ) THEN
                        RAISE check_violation USING MESSAGE = 'An account must not be overdrawn';
                    END IF;
                    RETURN NULL;
                """,
            ),
        ]

    def __str__(self) -> str:
        return f"{self.account} {self.amount:+}"
