from decimal import Decimal

import pgtrigger
from django.db import models
from django.db.models import Q
from django.utils import timezone

from auctions.models.auctions import CAPACITY_NAMES, Auction, simulated_only_in_drills
from auctions.models.cases import Case
from auctions.models.portfolios import Portfolio, StoredFile
from auctions.orders import Order
from core.db.fields import MoneyField, RandomId, append_only, choices_of
from participants.models import Firm, Group, Person
from rulebook.bidding import bound_firm, duty_holder
from rulebook.case import Capacity


class ReceiptKey(models.Model):
    """An Ed25519 key for receipts. Its private half is derived from the secret key and the salt."""

    id = models.CharField(primary_key=True, max_length=16)
    public_key = models.TextField(help_text="Its 32 bytes, in base64.")
    salt = models.CharField(max_length=64)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-created_at"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.id


class Bid(RandomId):
    """An irrevocable offer, as it was quoted: a price or, if two-way, a bid and an ask."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="bids", db_index=False)
    key = models.UUIDField(
        db_index=True, help_text="Made up by the bidder, so that it can safely send again."
    )
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", db_index=False)
    capacity = models.TextField(choices=choices_of(Capacity))
    appointer = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+", db_index=False)
    units = models.PositiveIntegerField()
    price = MoneyField(null=True)
    bid = MoneyField(null=True)
    ask = MoneyField(null=True)
    version = models.PositiveIntegerField(help_text="Of the terms that it answered.")
    received_at = models.DateTimeField()
    person = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False)
    message = models.ForeignKey(
        StoredFile,
        models.PROTECT,
        null=True,
        related_name="+",
        db_index=False,
        help_text="The e-mail by which it came, if staff entered it.",
    )
    signed_with = models.ForeignKey(ReceiptKey, models.PROTECT, related_name="+", db_index=False)
    signature = models.TextField()

    class Meta:
        ordering = ["received_at", "id"]
        constraints = [
            # A key is the firm's own: a clash with another firm's would betray that firm's bid.
            models.UniqueConstraint(name="one_bid_for_a_key", fields=["auction", "firm", "key"]),
            models.CheckConstraint(
                name="one_way_or_two_way",
                condition=Q(price__isnull=False, bid=None, ask=None)
                | Q(price=None, bid__isnull=False, ask__isnull=False),
            ),
            models.CheckConstraint(name="at_least_one_unit", condition=Q(units__gte=1)),
        ]
        triggers = [*append_only(), simulated_only_in_drills()]

    def __str__(self) -> str:
        return f"Bid {self.id}"

    @property
    def role(self) -> str:
        name = CAPACITY_NAMES[Capacity(self.capacity)]
        return f"{name} for {self.appointer_id}" if self.appointer_id else name

    @property
    def parties(self) -> set[str]:
        return self.order.parties(self.firm_id)

    @property
    def bound_id(self) -> str:
        capacity = Capacity(self.capacity)
        return bound_firm(capacity=capacity, firm=self.firm_id, appointer=self.appointer_id)

    @property
    def duty_holder_id(self) -> str | None:
        capacity = Capacity(self.capacity)
        return duty_holder(capacity=capacity, firm=self.firm_id, appointer=self.appointer_id)

    @property
    def made_by(self) -> str:
        return "The clearing house, from an e-mail" if self.message_id else str(self.person)

    @property
    def is_void(self) -> bool:
        return hasattr(self, "voiding")

    @property
    def units_won(self) -> int:
        return self.award.units if hasattr(self, "award") and not self.has_failed else 0

    @property
    def has_failed(self) -> bool:
        """Whether it won, and the sale was then undone."""
        return hasattr(self, "award") and hasattr(self.award, "failure")

    @property
    def order(self) -> Order:
        role = Capacity(self.capacity), self.appointer_id
        return Order(self.key, *role, self.units, self.price, self.bid, self.ask)

    @property
    def spread(self) -> Decimal | None:
        return None if self.ask is None or self.bid is None else self.ask - self.bid


class Voiding(models.Model):
    """The record that a bid was revoked or voided, and so counts as never made."""

    class Cause(models.TextChoices):
        REVOKED = "revoked", "Revoked"
        SUSPENDED = "suspended", "Void on suspension"
        STAFF = "staff", "Voided by the clearing house"

    bid = models.OneToOneField(Bid, models.PROTECT, primary_key=True, related_name="voiding")
    cause = models.TextField(choices=Cause)
    reason = models.TextField(blank=True)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.get_cause_display()


class Award(models.Model):
    bid = models.OneToOneField(Bid, models.PROTECT, primary_key=True, related_name="award")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", help_text="The one bound.")
    units = models.PositiveIntegerField()
    price = MoneyField(help_text="For one unit of the real portfolio.")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.units} to {self.firm_id}"


class ReferencePrice(RandomId):
    """Staff's own price for one real unit. No bidder sees it, and it decides nothing."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="reference_prices")
    portfolio = models.ForeignKey(Portfolio, models.PROTECT, related_name="+")
    price = MoneyField()
    recorded_by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["at"]
        triggers = [pgtrigger.Protect(name="never_changed", operation=pgtrigger.Update)]

    def __str__(self) -> str:
        return f"Reference price of {self.auction_id}"


class LateBid(RandomId):
    """A bid stamped in time that reached the database only after the close. It was refused."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="late_bids")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    key = models.UUIDField()
    received_at = models.DateTimeField()

    class Meta:
        ordering = ["received_at"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"Late bid of {self.firm_id}"


class BiddingRestriction(RandomId):
    """Stops one person from bidding, and from seeing the firm's bids.

    It covers one auction, or all of a case's auctions in a group, or with neither all auctions.
    """

    person = models.ForeignKey(Person, models.PROTECT, related_name="bidding_restrictions")
    auction = models.ForeignKey(Auction, models.CASCADE, null=True, related_name="+")
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")
    group = models.ForeignKey(Group, models.PROTECT, null=True, related_name="+")
    source = models.TextField(help_text="Names what imposed it, so that it can be lifted.")
    reason = models.TextField()

    class Meta:
        db_table = "auctions_bar"

    def __str__(self) -> str:
        return self.reason
