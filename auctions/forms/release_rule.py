from typing import Any

from django import forms

from auctions.operations.release_rule import Setting, tokens_at
from core import house
from core.web.forms import AmountField
from participants.models import Token


class ReleaseRuleForm(forms.Form):
    applies = forms.ChoiceField(
        label="A second person must release",
        choices=[("off", "No bid"), ("always", "Every bid"), ("above", "Each bid above an amount")],
        widget=forms.RadioSelect,
    )
    threshold = AmountField(
        label=house.with_currency("That amount, {currency}"),
        required=False,
        help_text="Each bid is measured alone, by its price times its units, whether paid or "
        "received. Another currency is converted at the auction's rate.",
    )
    exempt_tokens = forms.ModelMultipleChoiceField(
        Token.objects.none(),
        label="API tokens whose bids are never held",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="For a system that has a control of its own.",
    )

    def __init__(self, *args: Any, firm_id: str, shown: Setting) -> None:
        super().__init__(*args)
        applies = "always" if shown.threshold is None else "above"
        self.initial = {
            "applies": applies if shown.is_on else "off",
            "threshold": shown.threshold,
            "exempt_tokens": list(shown.exempt_tokens),
        }
        field: Any = self.fields["exempt_tokens"]
        field.queryset = tokens_at(firm_id)
        field.label_from_instance = lambda token: f"{token}, of {token.person}"
        if not field.queryset.exists():
            del self.fields["exempt_tokens"]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        threshold = data["threshold"] if data["applies"] == "above" else None
        if data["applies"] == "above" and threshold is None:
            self.add_error("threshold", "Enter the amount above which a bid is held.")
        tokens = frozenset(token.id for token in data.get("exempt_tokens", ()))
        return data | {"setting": Setting(data["applies"] != "off", threshold, tokens)}
