from django.db import models
from django.utils import timezone

from core.db.fields import MoneyField, RandomId, append_only


class Confirmation(RandomId):
    """A bank's line for money that the ledger does not wait for: a settlement or a payout.

    Money that comes into the fund needs none, since it is booked in the ledger when it arrives.
    """

    reference = models.TextField(db_index=True, help_text="Of its payment instruction.")
    amount = MoneyField(help_text="Positive into the clearing house's account.")
    value_on = models.DateField()
    bank_reference = models.TextField(unique=True)
    recorded_at = models.DateTimeField(default=timezone.now)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.bank_reference


class Cutover(models.Model):
    """When an installation with earlier books gained payment instructions.

    What it had approved for payment before was paid by other means, so it is not listed.
    """

    at = models.DateTimeField(primary_key=True)

    def __str__(self) -> str:
        return self.at.isoformat()
