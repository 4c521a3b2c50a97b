"""A firm's own control of its bids: one person enters a bid, and a second releases it.

Staff never see a held bid, so it has no audit row.
"""

from decimal import Decimal
from functools import cached_property

from django.db import models
from django.utils import timezone

from auctions.models.auctions import CAPACITY_NAMES, Auction
from auctions.orders import Order, read_order
from core.db.fields import MoneyField, RandomId, append_only
from core.render import formatting
from participants.models import Firm, Person, Token


class ReleaseRule(models.Model):
    """Which of a firm's bids need a second person. A firm with no row has never turned it on."""

    firm = models.OneToOneField(Firm, models.PROTECT, primary_key=True, related_name="+")
    is_on = models.BooleanField(default=False)
    threshold = MoneyField(null=True, help_text="In the fund's currency. Null for every bid.")
    exempt_tokens = models.ManyToManyField(Token, related_name="+")
    proposal = models.JSONField(null=True, help_text="A looser rule that waits for a manager.")
    proposed_by = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        if not self.is_on:
            return "Bids need no second person"
        above = f" above {formatting.money(self.threshold)}" if self.threshold is not None else ""
        return f"A second person releases each bid{above}"

    def holds(self, order: Order, auction: Auction) -> bool:
        """A bid counts by its total, paid or received, and a two-way one by its larger side."""
        if not self.is_on or self.threshold is None:
            return self.is_on
        prices = [price for price in (order.price, order.bid, order.ask) if price is not None]
        size: Decimal = max(abs(price) for price in prices) * order.units * auction.rate
        return bool(size > self.threshold)


class HeldBid(RandomId):
    """An order that waits for release. Until then it is no bid, and binds nobody."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="held_bids", db_index=False)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    key = models.UUIDField(help_text="The bid keeps it.")
    stated = models.JSONField(help_text="The order, as the API spells it.")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False)
    held_at = models.DateTimeField()

    class Meta:
        ordering = ["held_at", "id"]
        constraints = [
            models.UniqueConstraint(name="one_held_for_a_key", fields=["auction", "firm", "key"])
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return f"Held bid {self.id}"

    @cached_property
    def order(self) -> Order:
        return read_order({**self.stated, "affirm": True})

    @property
    def role(self) -> str:
        name, appointer = CAPACITY_NAMES[self.order.capacity], self.order.appointer
        return f"{name} for {appointer}" if appointer else name

    @property
    def is_decided(self) -> bool:
        return hasattr(self, "decision")

    def state_in(self, auction: Auction) -> str:
        if self.is_decided:
            return "released" if self.decision.is_release else "discarded"
        is_open = auction.is_live and timezone.now() <= auction.expires_at
        return "waiting" if is_open else "lapsed"


class HeldBidDecision(models.Model):
    """The held bid was released, or else discarded."""

    held_bid = models.OneToOneField(
        HeldBid, models.PROTECT, primary_key=True, related_name="decision"
    )
    is_release = models.BooleanField()
    person = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{'Released' if self.is_release else 'Discarded'} by {self.person}"
