"""Bids as people type them: a direction in words, and an amount with no sign."""

from decimal import Decimal
from typing import Any
from uuid import UUID, uuid4

from django import forms

from auctions.forms.direction import DirectedAmount, direction_field
from auctions.forms.terms import units_field
from auctions.models import Auction, Invitation
from auctions.orders import Order
from core.render import formatting
from core.web.forms import AmountField, MomentField, UploadField
from rulebook.case import Capacity


class QuoteForm(DirectedAmount):
    """One price for some units. In a two-way auction, one for each side."""

    words = "I pay", "I receive"

    def __init__(self, *args: Any, auction: Auction, **options: Any) -> None:
        super().__init__(*args, **options)
        self.auction, currency = auction, auction.currency
        sides = {"price": "To take the portfolio"}
        if auction.format.is_two_way:
            sides = {"price": "Bid: to take it as shown", "mirror": "Ask: to take its mirror image"}
        each = "" if auction.format.is_single_unit else " for each unit"
        for name, label in sides.items():
            self.fields[f"{name}_direction"] = direction_field(label, *self.words)
            self.fields[name] = AmountField(label=f"{currency}{each}", currency=currency)
        if not auction.format.is_single_unit:
            self.fields["units"] = units_field(initial=1)

    def sides(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        names = [name for name in ("price", "mirror") if name in self.fields]
        return [(self[f"{name}_direction"], self[name]) for name in names]

    @property
    def is_blank(self) -> bool:
        return not any(str(amount.data or "").strip() for _, amount in self.sides())

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        data.update({name: self.signed(name) for name in data.keys() & {"price", "mirror"}})
        if self.spread is not None and self.spread > (self.auction.max_spread or 0):
            self.add_error(None, self.verdict())
        return data

    @property
    def spread(self) -> Decimal | None:
        names = ("price", "mirror", "price_direction", "mirror_direction")
        if "mirror" not in self.fields or any(name in self.errors for name in names):
            return None
        spread: Decimal = -(self.cleaned_data["price"] + self.cleaned_data["mirror"])
        return spread

    def verdict(self) -> str:
        """On the spread, once both prices can be read."""
        spread, limit = self.spread, self.auction.max_spread
        if spread is None or limit is None:
            return ""
        size, most = (formatting.money(value, self.auction.currency) for value in (spread, limit))
        return (
            f"The spread is {size}: {'over' if spread > limit else 'within'} the maximum of {most}."
        )

    def order(self, key: UUID, invitation: Invitation) -> Order:
        data = self.cleaned_data
        head = key, Capacity(invitation.capacity), invitation.appointer_id, data.get("units", 1)
        if self.auction.format.is_two_way:
            return Order(*head, bid=data["price"], ask=0 - data["mirror"])
        return Order(*head, price=data["price"])


class EmailedBidForm(QuoteForm):
    words = "It pays", "It receives"

    invitation = forms.ModelChoiceField(
        Invitation.objects.none(), label="Bidder", empty_label="Choose the firm and its role"
    )
    received_at = MomentField(label="When the e-mail was received")
    message = UploadField(label="The message", help_text="As it was saved from the mailbox.")

    def __init__(self, *args: Any, auction: Auction) -> None:
        super().__init__(*args, auction=auction)
        field: Any = self.fields["invitation"]
        field.queryset = auction.invitations.select_related("firm", "appointer")
        field.label_from_instance = lambda invitation: f"{invitation.firm}, as {invitation}"

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        return data if self.errors else data | {"order": self.order(uuid4(), data["invitation"])}
