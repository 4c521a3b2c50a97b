"""The double-entry ledger.

A transaction has two or more entries, which add up to 0. Money enters and leaves the fund through
the account `outside`. Triggers enforce four things, whatever code writes:

- no row is changed or deleted,
- every transaction balances,
- a drill posts nothing,
- only a correction overdraws an account. The negative balance is then what its owner owes.
"""

import pgtrigger
from django.db import models
from django.db.models import Q
from django.utils import timezone

from auctions.models import Case
from core.db.fields import MoneyField, RandomId, append_only, choices_of
from defaultfund.models.contributions import Contribution
from defaultfund.models.corrections import Correction
from participants.models import Group
from rulebook.editions import Step

LOCK_BOOKS = "pg_advisory_xact_lock(hashtextextended('the books', 0))"


class Account(models.TextChoices):
    CONTRIBUTION = "contribution"
    FURTHER = "further", "Further contribution"
    INDEMNITY = "indemnity"
    DEDICATED = "dedicated", "Dedicated Amount"
    SSITG = "ssitg", "Second skin in the game"
    # A commitment, not cash: the account starts at 0 and shows what has been drawn.
    FURTHER_DEDICATED = "further_dedicated", "Further Dedicated Amount"
    LOSS = "loss", "Loss covered"
    RECOVERY = "recovery"
    OUTSIDE = "outside", "Outside the fund"


OF_A_CONTRIBUTION = (Account.CONTRIBUTION, Account.FURTHER, Account.INDEMNITY)
OF_A_CASE = (Account.FURTHER, Account.INDEMNITY, Account.LOSS, Account.RECOVERY)


class Movement(models.TextChoices):
    PAYMENT = "payment", "Payment in"
    CORRECTION = "correction"
    RELEASE = "release"
    OWN_RESOURCES = "own_resources", "Own resources set"
    PENALTY = "penalty", "Penalty paid"
    SET_OFF = "set_off", "Excess set against a demand"
    DELIVERY = "delivery", "Further contribution delivered"
    RETURN = "return", "Paid back"
    INDEMNITY = "indemnity", "Indemnity paid"
    RECOVERY = "recovery", "Recovery received"
    REALISATION = "realisation"
    REFUND = "refund", "Penalty refunded"
    DEBT = "debt", "Debt paid"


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
    reference_use = models.PositiveIntegerField(
        default=0, help_text="How many transactions, all reversed since, had this reference before."
    )
    recorded_at = models.DateTimeField(default=timezone.now)
    corrects = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="corrections",
        help_text="The original transaction, which this one reverses or replaces.",
    )
    correction = models.ForeignKey(
        Correction,
        models.PROTECT,
        null=True,
        related_name="transactions",
        help_text="The correction that it carries out or, for a realisation, follows.",
    )
    further_dedicated_limit = MoneyField(
        default=0, help_text="The Further Dedicated Amount under the rules that applied to it."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="entered_once",
                fields=["reference", "reference_use"],
                condition=~Q(reference=""),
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
                        SELECT FROM (
                            SELECT a.account, a.contribution_id, t.case_id,
                                t.further_dedicated_limit
                            FROM added a JOIN defaultfund_transaction t ON t.id = a.transaction_id
                            WHERE a.account <> '{Account.OUTSIDE}'
                                AND t.corrects_id IS NULL AND t.correction_id IS NULL
                            GROUP BY a.account, a.contribution_id, t.id
                            HAVING sum(a.amount) < 0
                        ) debited JOIN (
                            SELECT e.account, e.contribution_id, sum(e.amount) AS balance,
                                CASE WHEN e.account IN {tuple(map(str, OF_A_CASE))}
                                    THEN t.case_id END AS case_id
                            FROM defaultfund_entry e
                            JOIN defaultfund_transaction t ON t.id = e.transaction_id
                            GROUP BY 1, 2, 4
                        ) held ON held.account = debited.account
                            AND coalesce(held.contribution_id, '')
                                = coalesce(debited.contribution_id, '')
                            AND (held.case_id IS NULL OR held.case_id = debited.case_id)
                        WHERE held.balance < CASE held.account
                            WHEN '{Account.FURTHER_DEDICATED}' THEN -debited.further_dedicated_limit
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
