from datetime import UTC
from decimal import Decimal
from typing import TypeVar

import msgspec
import pgtrigger
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from auctions.models import Auction, Case, IndependentTrade
from core.db.fields import MoneyField, RandomId, append_only, choices_of
from defaultfund.models import Correction
from participants.models import Firm, Group
from rulebook import unsold as rules
from rulebook.unsold import PRICE_PLACES, PriceSource, Tool
from unsold.rows import Row
from unsold.tools import TOOLS, Description

SomeRow = TypeVar("SomeRow", bound=Row)


class Measure(RandomId):
    """One use of a tool. It starts as a draft, and once approved it can only be reversed."""

    class State(models.TextChoices):
        DRAFT = "draft"
        APPROVED = "approved"
        DISCARDED = "discarded"

    ACTION = "measure.take"  # the name under which one is proposed

    case = models.ForeignKey(Case, models.PROTECT, related_name="measures")
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    tool = models.TextField(choices=[(tool.value, each.name) for tool, each in TOOLS.items()])
    auction = models.ForeignKey(
        Auction, models.PROTECT, null=True, related_name="+", help_text="It left positions unsold."
    )
    state = models.TextField(choices=State, default=State.DRAFT)
    reason = models.TextField(help_text="For staff alone.")
    units = models.PositiveIntegerField(null=True, help_text="None for all that is unsold.")
    further = models.ForeignKey(Auction, models.PROTECT, null=True, related_name="+")
    deficiency = MoneyField(null=True)
    effective_at = models.DateTimeField(null=True)
    created_at = models.DateTimeField(default=timezone.now)

    approved_at = models.DateTimeField(null=True)
    due_on = models.DateField(null=True, help_text="Prices are payable by the end of this day.")
    uncovered = models.PositiveBigIntegerField(
        null=True, help_text="The auction's contracts that were still unsold after it."
    )
    trade = models.OneToOneField(
        IndependentTrade,
        models.PROTECT,
        null=True,
        related_name="measure",
        help_text="Carries its cash into the case's loss.",
    )
    replaces = models.OneToOneField(
        "self",
        models.PROTECT,
        null=True,
        related_name="replacement",
        help_text="An earlier settlement of the same group, which was reversed.",
    )

    class Meta:
        ordering = ["created_at"]
        constraints = [
            models.CheckConstraint(
                name="only_a_group_settlement_has_no_auction",
                condition=Q(tool=Tool.GROUP_SETTLEMENT.value, auction=None)
                | (~Q(tool=Tool.GROUP_SETTLEMENT.value) & Q(auction__isnull=False)),
            ),
            models.UniqueConstraint(
                name="a_group_is_settled_once",
                fields=["case", "group"],
                condition=Q(tool=Tool.GROUP_SETTLEMENT.value, state="approved", replaces=None),
            ),
        ]
        triggers = [
            pgtrigger.Protect(
                name="decided_once",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=~pgtrigger.Q(old__state="draft"),
            ),
            pgtrigger.ReadOnly(name="what_it_is", fields=["case", "group", "tool", "auction"]),
        ]

    def __str__(self) -> str:
        return self.case.marked(self.title)

    def get_absolute_url(self) -> str:
        return reverse("measure", args=[self.id])

    @property
    def chain(self) -> str:
        return self.case.chain

    @property
    def description(self) -> Description:
        return TOOLS[Tool(self.tool)]

    @property
    def title(self) -> str:
        return f"{self.description.name}: {self.auction.name if self.auction else self.group}"

    @property
    def details(self) -> dict[str, object]:
        """What staff filled in, as the audit trail holds it."""
        return {
            "units": self.units,
            "further": self.further_id,
            "deficiency": self.deficiency and f"{self.deficiency:.2f}",
            "effective_at": self.effective_at and self.effective_at.astimezone(UTC),
            "reason": self.reason,
        }

    @property
    def sealed(self) -> dict[str, object]:
        """All that its approval fixes, as the audit trail holds it."""
        return self.details | {
            "tool": self.tool,
            "group": self.group_id,
            "auction": self.auction_id,
            "approved_at": self.approved_at,
            "due_on": self.due_on,
        }

    @property
    def is_draft(self) -> bool:
        return self.state == self.State.DRAFT

    @property
    def is_reversed(self) -> bool:
        return hasattr(self, "reversal")

    @property
    def status(self) -> str:
        return "Reversed" if self.is_reversed else self.get_state_display()


class Reversal(models.Model):
    """An approved measure was a mistake, and is no longer in force."""

    measure = models.OneToOneField(
        Measure, models.PROTECT, primary_key=True, related_name="reversal"
    )
    correction = models.OneToOneField(Correction, models.PROTECT, related_name="+")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Reversal of {self.measure_id}"


class Sheet(RandomId):
    """A checked upload. A measure uses the newest of each layout."""

    measure = models.ForeignKey(Measure, models.PROTECT, related_name="sheets")
    layout = models.TextField()
    rows = models.JSONField()
    row_count = models.PositiveIntegerField()
    digest = models.CharField(max_length=64)
    uploaded_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["uploaded_at"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.layout} of {self.measure_id}"

    def read(self, shape: type[SomeRow]) -> list[SomeRow]:
        return [msgspec.convert(row, shape) for row in self.rows]


class Working(models.Model):
    """What the rules were given for an approved measure, so that they can be run again."""

    measure = models.OneToOneField(Measure, models.PROTECT, primary_key=True, related_name="+")
    basis = models.JSONField()
    remarks = models.JSONField(help_text="What the approver was told besides.")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Working of {self.measure_id}"


class Addressee(RandomId):
    """A firm that was given notice of a measure. Its id is the notice's reference."""

    measure = models.ForeignKey(Measure, models.PROTECT, related_name="addressees")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    name = models.TextField(help_text="The firm's, on the day of the notice.")

    class Meta:
        ordering = ["-measure__approved_at", "firm_id"]
        constraints = [models.UniqueConstraint(name="told_once", fields=["measure", "firm"])]
        triggers = append_only()

    def __str__(self) -> str:
        return self.measure.case.marked(self.measure.description.notice)

    def get_absolute_url(self) -> str:
        return reverse("measure_notice", args=[self.id])


class Share(RandomId):
    """A line of a notice: one account in one product, or one netting set."""

    measure = models.ForeignKey(Measure, models.PROTECT, related_name="shares")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    account = models.TextField()
    product = models.TextField(blank=True)
    terms = models.TextField(blank=True)
    weight = MoneyField(help_text="The open interest or the margin that the share follows.")
    contracts = models.BigIntegerField(help_text="The firm's, ended or booked. Above 0 is long.")
    price = models.DecimalField(
        max_digits=16 + PRICE_PLACES, decimal_places=PRICE_PLACES, null=True
    )
    price_source = models.TextField(choices=choices_of(PriceSource), blank=True)
    currency = models.CharField(max_length=3)
    amount = MoneyField(help_text="Above 0, the firm pays.")

    class Meta:
        ordering = ["firm_id", "account", "product", "currency"]
        constraints = [
            models.UniqueConstraint(
                name="one_share", fields=["measure", "firm", "account", "product", "currency"]
            )
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.firm_id}, {self.account}"

    @classmethod
    def all_of(cls, measure: Measure, basis: rules.Basis) -> list["Share"]:
        """The rules' result as rows, not yet saved."""
        lots = {lot.product: lot for lot in basis.lots}
        made = []
        for share in rules.shares(basis):
            lot = lots.get(share.product)
            made.append(
                cls(
                    measure=measure,
                    firm_id=share.firm,
                    account=share.account,
                    product=share.product,
                    terms=lot.terms if lot else "",
                    weight=share.weight,
                    contracts=share.contracts,
                    price=lot.price if lot else None,
                    price_source=lot.source if lot else "",
                    currency=share.currency,
                    amount=share.amount,
                )
            )
        return made

    @property
    def content(self) -> tuple[str | int | Decimal | None, ...]:
        return (
            *(self.firm_id, self.account, self.product, self.currency, self.terms),
            *(self.weight, self.contracts, self.price, self.price_source, self.amount),
        )
