from typing import Any

from django import forms

from core import house
from core.render.formatting import today
from core.web.forms import AmountField, DayField, ReasonField
from defaultfund.operations.requirements import contributions_by_code
from participants.models import Group


class AsOfForm(forms.Form):
    on = DayField(label="As of", required=False)


class ReferenceField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        hint = "Such as the bank's. The ledger takes each only once, so nothing is booked twice."
        super().__init__(max_length=200, help_text=hint, **options)


class ReceiptForm(forms.Form):
    """For money that settles a claim in full, and so cannot be booked twice."""

    value_on = DayField(label="Value date", initial=today)
    reference = ReferenceField(required=False)


class PaymentForm(forms.Form):
    amount = AmountField(label=house.with_currency("Amount received, {currency}"))
    value_on = DayField(label="Value date", initial=today)
    reference = ReferenceField()


class CorrectionForm(forms.Form):
    amount = AmountField(label=house.with_currency("Amount booked in error, {currency}"))
    reason = ReasonField(help_text="It goes on the record.")


class ReleaseForm(forms.Form):
    amount = AmountField(label=house.with_currency("Amount to release, {currency}"))


class DeclineForm(forms.Form):
    reason = ReasonField(help_text="The Member reads it.")


class EffectiveOnForm(forms.Form):
    effective_on = DayField(label="In force from", initial=today)


class RequirementForm(forms.Form):
    member = forms.ChoiceField()
    group = forms.ChoiceField()
    currency = forms.CharField(
        max_length=3,
        required=False,
        help_text="Of the trades that it is for, if requirements are split by currency.",
    )
    amount = AmountField(label=house.with_currency("Requirement, {currency}"))
    effective_on = DayField(label="In force from", initial=today)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        codes = sorted(contributions_by_code())
        self.fields["member"] = forms.ChoiceField(
            label="Member ID", choices=[("", "Choose one"), *((code, code) for code in codes)]
        )
        self.fields["group"] = forms.ChoiceField(
            label="Liquidation Group", choices=Group.objects.values_list("id", "name")
        )


class OwnResourcesForm(forms.Form):
    dedicated_amount = AmountField(
        label=house.with_currency("Dedicated Amount, {currency}"),
        help_text="It pays before any survivor does. Include the penalties that it holds.",
    )
    ssitg = AmountField(label=house.with_currency("Second skin in the game (SSITG), {currency}"))
    further_dedicated_left = AmountField(
        label=house.with_currency("Left of the Further Dedicated Amount, {currency}"),
        help_text="Lower it only for defaults from before these books began.",
    )
