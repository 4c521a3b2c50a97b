"""The short forms for what happens to an auction once it is published."""

from datetime import timedelta
from typing import Any

from django import forms

from auctions.forms.direction import DirectedAmount, direction_field
from auctions.forms.prices import price_field
from auctions.forms.terms import this_minute
from auctions.models import Auction, Case, State
from auctions.models.replies import ReleaseGround
from auctions.operations.bonds import USUAL_LENGTH
from auctions.queries.price_checks import nominal_of
from auctions.terms import TIMES
from core.web.forms import AmountField, MomentField, ReasonField, ReasonForm
from rulebook.case import Kind

MORE_TIME = timedelta(minutes=30)


class ExpiryForm(forms.Form):
    expires_at = MomentField(label=TIMES["expires_at"])
    reason = ReasonField(help_text="All invitees read it.")

    def __init__(self, *args: Any, auction: Auction) -> None:
        super().__init__(*args)
        self.initial["expires_at"] = max(auction.expires_at, this_minute()) + MORE_TIME


class ResidualForm(DirectedAmount):
    price_direction = direction_field("For each unit, a taker", "Pays", "Receives")
    price = AmountField()
    expires_at = MomentField(label="Open until", initial=lambda: this_minute() + MORE_TIME)
    round_up = forms.BooleanField(
        required=False, label="Round each share up. Those who accept first are served first."
    )

    def __init__(self, *args: Any, auction: Auction) -> None:
        super().__init__(*args)
        self.fields["price"] = price_field(auction, nominal_of(auction))
        if not auction.offers.exists():
            del self.fields["price"], self.fields["price_direction"]

    def clean(self) -> dict[str, Any]:
        return self.with_sign("price")


class TogetherForm(forms.Form):
    auctions = forms.ModelMultipleChoiceField(
        Auction.objects.none(), widget=forms.CheckboxSelectMultiple
    )
    commences_at = MomentField(label=TIMES["commences_at"], initial=this_minute)
    expires_at = MomentField(
        label=TIMES["expires_at"], initial=lambda: this_minute() + USUAL_LENGTH
    )

    def __init__(self, *args: Any, case: Case) -> None:
        super().__init__(*args)
        field: Any = self.fields["auctions"]
        field.queryset = case.auctions.filter(state=State.DRAFT).select_related("case")
        field.initial = field.queryset.filter(kind=Kind.BONDS)


class SpreadQuestionForm(forms.Form):
    description = ReasonField(
        label="What is to be auctioned",
        help_text="This is all that the firms are told. Do not say which side is real.",
    )


class SpreadForm(forms.Form):
    def __init__(self, *args: Any, currency: str, **options: Any) -> None:
        super().__init__(*args, **options)
        label = f"Maximum spread for one unit, in {currency}"
        self.fields["spread"] = AmountField(label=label, currency=currency)


class UnableForm(forms.Form):
    circumstances = ReasonField(label="What stands in the way")


class ReleaseForm(ReasonForm):
    ground = forms.TypedChoiceField(
        choices=ReleaseGround.choices,
        coerce=ReleaseGround,
        widget=forms.RadioSelect,
        help_text="DM Auction Rules 3.7.2. The first two are checked against the activity on file.",
    )

    field_order = ["ground"]


class ReferencePriceForm(DirectedAmount):
    price_direction = direction_field("At a fair price, the winner", "Pays", "Receives")

    def __init__(self, *args: Any, auction: Auction) -> None:
        super().__init__(*args)
        self.fields["price"] = price_field(auction, nominal_of(auction))

    def clean(self) -> dict[str, Any]:
        return self.with_sign("price")
