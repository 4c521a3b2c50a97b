"""Bids as people type them: a direction in words, and an amount with no sign."""

from decimal import Decimal
from typing import Any
from uuid import UUID, uuid4

from django import forms

from auctions import wording
from auctions.forms.direction import DirectedAmount, direction_field
from auctions.forms.prices import Pricing
from auctions.forms.terms import units_field
from auctions.models import Auction, Invitation
from auctions.operations.bid_checks import check_spread
from auctions.orders import BidRefused, Order
from auctions.queries.price_checks import nominal_of
from core.render import formatting
from core.web.forms import MomentField, UploadField
from rulebook.case import Capacity
from sheets.amounts import NumberFormat


class QuoteForm(DirectedAmount):
    """One price for some units. In a two-way auction, one for each side."""

    words = "I pay", "I receive"

    def __init__(
        self,
        *args: Any,
        pricing: Pricing,
        max_spread: Decimal | None = None,
        usual_format: NumberFormat | None = None,
        **options: Any,
    ) -> None:
        """`max_spread` is the one to which this bidder is held, if any."""
        super().__init__(*args, **options)
        self.pricing, self.nominal, self.max_spread = pricing, pricing.nominal, max_spread
        sides = {"price": "To take the portfolio"}
        if pricing.is_two_way:
            sides = {"price": "Bid: to take it as shown", "mirror": "Ask: to take its mirror image"}
        for name, label in sides.items():
            self.fields[f"{name}_direction"] = direction_field(label, *self.words)
            self.fields[name] = pricing.field(usual_format)
        if pricing.nominal and not pricing.is_two_way:
            self.fields["price_direction"].initial = "pay"
        if not pricing.is_single_unit:
            self.fields["units"] = units_field(initial=1)

    def sides(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        names = [name for name in ("price", "mirror") if name in self.fields]
        return [(self[f"{name}_direction"], self[name]) for name in names]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        data.update({name: self.signed(name) for name in data.keys() & {"price", "mirror"}})
        if self.spread is not None and self.max_spread is not None:
            try:
                check_spread(self.spread, limit=self.max_spread, currency=self.pricing.currency)
            except BidRefused as refusal:
                self.add_error(None, refusal.message)
        return data

    @property
    def spread(self) -> Decimal | None:
        names = ("price", "mirror", "price_direction", "mirror_direction")
        if "mirror" not in self.fields or any(name in self.errors for name in names):
            return None
        spread: Decimal = -(self.cleaned_data["price"] + self.cleaned_data["mirror"])
        return spread

    def amounts_read(self) -> list[tuple[str, Decimal]]:
        """Each amount that could be read, in a sentence and as a number."""
        currency, found = self.pricing.currency, []
        each = "" if self.pricing.is_single_unit else " for each unit"
        for direction, field in self.sides():
            if not field.errors and (price := self.cleaned_data.get(field.name)) is not None:
                say = formatting.money if direction.errors else wording.you
                found.append((f"{say(price, currency)}{each}", price))
        return found

    def spread_in_words(self) -> str:
        if self.non_field_errors() or self.spread is None:
            return ""
        size = f"The spread is {formatting.money(self.spread, self.pricing.currency)}"
        if self.max_spread is None:
            return f"{size}. An FCM's bid is not held to the maximum."
        most = formatting.money(self.max_spread, self.pricing.currency)
        return f"{size}: within the maximum of {most}."

    @property
    def unit_count(self) -> int:
        units: int = self.cleaned_data.get("units", 1)
        return units

    def order(self, key: UUID, invitation: Invitation) -> Order:
        data = self.cleaned_data
        head = key, Capacity(invitation.capacity), invitation.appointer_id, self.unit_count
        if self.pricing.is_two_way:
            return Order(*head, bid=data["price"], ask=0 - data["mirror"])
        return Order(*head, price=data["price"])

    def draft(self) -> Order:
        """The prices and units, before a role and a key have been settled."""
        return self.order(UUID(int=0), Invitation(capacity=Capacity.MANDATORY))


class EmailedBidForm(QuoteForm):
    words = "It pays", "It receives"

    invitation = forms.ModelChoiceField(
        Invitation.objects.none(), label="Bidder", empty_label="Choose the firm and its role"
    )
    received_at = MomentField(label="When the e-mail was received")
    message = UploadField(label="The message", help_text="As it was saved from the mailbox.")

    def __init__(self, *args: Any, auction: Auction) -> None:
        super().__init__(*args, pricing=Pricing.of(auction, nominal_of(auction)))
        field: Any = self.fields["invitation"]
        field.queryset = auction.invitations.select_related("firm", "appointer")
        field.label_from_instance = lambda invitation: f"{invitation.firm}, as {invitation}"

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        return data if self.errors else data | {"order": self.order(uuid4(), data["invitation"])}
