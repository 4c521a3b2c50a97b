from decimal import Decimal

import msgspec
from django.db import models
from django.urls import reverse

from core.db.fields import MoneyField, RandomId, append_only
from defaultfund.models.cases import Realisation
from participants.models import Firm
from porting.models import CaseAccount
from rulebook.case import ZERO
from rulebook.porting import StatementLine


class ClientStatement(RandomId):
    """What a realisation returns to one client of a liquidated account, and why.

    Client collateral is never in the fund's ledger, so this row alone makes the payment due.
    """

    realisation = models.ForeignKey(Realisation, models.PROTECT, related_name="client_statements")
    account = models.ForeignKey(CaseAccount, models.PROTECT, related_name="+")
    payee = models.ForeignKey(
        Firm, models.PROTECT, related_name="+", help_text="The defaulter, for undisclosed clients."
    )
    part = models.TextField(help_text="The payee's fraction of the account. It is not shown to it.")
    figures = models.JSONField(help_text="See `lines`. Empty if the account no longer counts.")
    amount = MoneyField()
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replaced_by")

    class Meta:
        ordering = ["-realisation__at", "-amount", "account__code", "payee_id"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.account.case.marked(f"Statement of account {self.account.code}")

    def get_absolute_url(self) -> str:
        return reverse("client_statement", args=[self.id])

    @property
    def lines(self) -> tuple[StatementLine, ...]:
        return msgspec.convert(self.figures, tuple[StatementLine, ...])

    @property
    def is_part(self) -> bool:
        return self.part != "1"

    @property
    def is_for_undisclosed(self) -> bool:
        return bool(self.payee_id == self.account.case.defaulter_id)

    @property
    def net(self) -> Decimal:
        return sum((line.net for line in self.lines), ZERO)

    @property
    def rounding(self) -> Decimal:
        """The cents by which the parts of an omnibus account's surplus are made to add up."""
        return self.amount - self.net if self.amount else ZERO

    @property
    def shortfall(self) -> Decimal:
        return ZERO if self.amount else max(ZERO, -self.net)
