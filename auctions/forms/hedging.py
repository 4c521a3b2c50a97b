from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms

from auctions.models import HedgingAgreement, Survey
from auctions.operations.hedging import DUTY
from auctions.queries.hedging import Candidate, currencies_of
from core import house
from core.web.forms import AmountField, ReasonField
from participants.models import Group


class ProductsField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 5})

    def clean(self, value: Any) -> list[str]:
        text: str = super().clean(value)
        return text.splitlines()


class SignForm(forms.Form):
    group_id = forms.ChoiceField()
    products = ProductsField(help_text="Those for which your firm will quote, one on each line.")
    affirm = forms.BooleanField(
        label="I sign the Hedging Auction Participation Agreement for my firm. It has the "
        "licences, accounts and capacity to clear these products.",
        help_text=DUTY,
    )

    def __init__(self, *args: Any, groups: Iterable[Group]) -> None:
        super().__init__(*args)
        self.fields["group_id"] = forms.ChoiceField(
            label="Liquidation Group", choices=[(group.id, group.name) for group in groups]
        )


class AppointForm(forms.Form):
    wanted = forms.IntegerField(
        label="Participants wanted in all",
        min_value=1,
        help_text="Members are appointed by own volume, largest first, until there are this many.",
    )
    products = ProductsField(
        help_text="One on each line. For different lists, appoint one Member at a time."
    )
    passed_over = forms.MultipleChoiceField()
    reason = ReasonField(label="Why they are passed over", required=False)

    def __init__(self, *args: Any, candidates: list[Candidate]) -> None:
        super().__init__(*args)
        self.fields["passed_over"] = forms.MultipleChoiceField(
            choices=[(each.firm.id, each.firm.name) for each in candidates], required=False
        )
        self.foreign = [code for code in currencies_of(candidates) if code != house.currency()]
        for code in self.foreign:
            self.fields[f"fx_{code}"] = AmountField(
                label=f"{house.currency()} for 1 {code}", places=12, required=False
            )

    def rates(self) -> list[forms.BoundField]:
        return [self[f"fx_{code}"] for code in self.foreign]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        rates = {code: data.pop(f"fx_{code}", None) for code in self.foreign}
        return data | {"fx": {code: rate for code, rate in rates.items() if rate is not None}}


class ObjectionAnswerForm(forms.Form):
    products = forms.MultipleChoiceField()
    reason = ReasonField(label="Answer", help_text="The Member reads it.")

    def __init__(self, *args: Any, agreement: HedgingAgreement) -> None:
        super().__init__(*args)
        self.fields["products"] = forms.MultipleChoiceField(
            label="Products that stay on the list",
            choices=[(product, product) for product in agreement.products],
            initial=agreement.products,
            widget=forms.CheckboxSelectMultiple,
            error_messages={"required": "Keep at least one, or end the appointment instead."},
        )


class SurveyForm(forms.Form):
    title = forms.CharField(max_length=200)
    products = ProductsField(
        help_text="One on each line, with its size, such as “10-year swap, 100m”."
    )
    currency = forms.CharField(max_length=3, initial=house.currency, help_text="Of the spreads.")


class SpreadsForm(forms.Form):
    """A field for each product, in the survey's order."""

    def __init__(self, *args: Any, survey: Survey, given: list[Decimal | None]) -> None:
        super().__init__(*args)
        self.initial = {f"spread_{n}": each for n, each in enumerate(given)}
        for n, product in enumerate(survey.products):
            self.fields[f"spread_{n}"] = AmountField(
                label=product, currency=survey.currency, required=False
            )
