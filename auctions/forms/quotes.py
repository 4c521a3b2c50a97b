"""Bids as people type them: a direction in words, and an amount with no sign."""

from decimal import Decimal
from typing import Any
from uuid import UUID, uuid4

from django import forms

from auctions import wording
from auctions.forms.direction import DirectedAmount, direction_field
from auctions.forms.prices import price_field
from auctions.forms.terms import units_field
from auctions.models import Auction, Invitation
from auctions.operations.bid_checks import check_spread
from auctions.orders import BidRefused, Order
from auctions.queries.price_checks import nominal_of
from core.render import formatting
from core.web.forms import MomentField, UploadField
from rulebook.case import Capacity


class QuoteForm(DirectedAmount):
    """One price for some units. In a two-way auction, one for each side."""

    words = "I pay", "I receive"

    def __init__(
        self,
        *args: Any,
        auction: Auction,
        nominal: Decimal | None,
        max_spread: Decimal | None = None,
        **options: Any,
    ) -> None:
        """`max_spread` is the one to which this bidder is held, if any."""
        super().__init__(*args, **options)
        self.auction, self.nominal, self.max_spread = auction, nominal, max_spread
        sides = {"price": "To take the portfolio"}
        if auction.format.is_two_way:
            sides = {"price": "Bid: to take it as shown", "mirror": "Ask: to take its mirror image"}
        for name, label in sides.items():
            self.fields[f"{name}_direction"] = direction_field(label, *self.words)
            self.fields[name] = price_field(auction, nominal)
        if nominal and not auction.format.is_two_way:
            self.fields["price_direction"].initial = "pay"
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
        if self.spread is not None and self.max_spread is not None:
            try:
                check_spread(self.spread, limit=self.max_spread, currency=self.auction.currency)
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

    def preview(self) -> list[str]:
        """What has been typed so far comes to: a bond's cash amount, and the spread."""
        if not self.is_bound or self.non_field_errors():
            return []
        currency, found = self.auction.currency, []
        for direction, field in self.sides():
            price = self.cleaned_data.get(field.name)
            if self.nominal and price is not None and not direction.errors:
                found.append(f"{wording.you(price, currency)} for each unit.")
        if self.spread is not None:
            size = f"The spread is {formatting.money(self.spread, currency)}"
            if self.max_spread is None:
                found.append(f"{size}. An FCM's bid is not held to the maximum.")
            else:
                most = formatting.money(self.max_spread, currency)
                found.append(f"{size}: within the maximum of {most}.")
        return found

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
        super().__init__(*args, auction=auction, nominal=nominal_of(auction))
        field: Any = self.fields["invitation"]
        field.queryset = auction.invitations.select_related("firm", "appointer")
        field.label_from_instance = lambda invitation: f"{invitation.firm}, as {invitation}"

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        return data if self.errors else data | {"order": self.order(uuid4(), data["invitation"])}
