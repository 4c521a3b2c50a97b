from collections.abc import Iterable
from typing import Any

from django import forms

from core import house
from core.render.formatting import today
from core.web.forms import AmountField, DayField, ReasonField
from participants.models import Group


class CorrectionReason(ReasonField):
    def __init__(self) -> None:
        super().__init__(help_text="It goes on the record, and the firms concerned read it.")


class ReversalForm(forms.Form):
    reason = CorrectionReason()


class EntryForm(forms.Form):
    amount = AmountField(
        label=house.with_currency("The right amount, {currency}"),
        help_text="Enter 0 if this money never moved.",
    )
    right_contribution = forms.ChoiceField(required=False)
    reason = CorrectionReason()

    def __init__(self, *args: Any, others: Iterable[tuple[str, str]], **options: Any) -> None:
        super().__init__(*args, **options)
        choices = [(key, f"{key}, provided by {member}") for key, member in others]
        if choices:
            self.fields["right_contribution"] = forms.ChoiceField(
                label="It belongs to",
                choices=[("", "The same contribution"), *choices],
                required=False,
            )
        else:
            del self.fields["right_contribution"]


class RequirementCorrectionForm(forms.Form):
    on = DayField(label="A day on which the wrong requirement was in force", initial=today)
    group = forms.ChoiceField()
    currency = forms.CharField(
        max_length=3, required=False, help_text="Only if the requirement is split by currency."
    )
    amount = AmountField(label=house.with_currency("The right requirement, {currency}"))
    reason = CorrectionReason()

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["group"] = forms.ChoiceField(
            label="Liquidation Group", choices=Group.objects.values_list("id", "name")
        )


class TransferForm(forms.Form):
    effective_on = DayField(label="The new agent provides it from", initial=today)
    reason = CorrectionReason()


class ExchangeRateForm(forms.Form):
    fx = AmountField(places=12)
    reason = ReasonField(help_text="It goes on the record.")

    def __init__(self, *args: Any, currency: str) -> None:
        super().__init__(*args)
        self.fields["fx"].label = f"The right rate: {house.currency()} for one {currency}"
