from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django import forms

from core import house
from core.web.forms import AmountField, MomentField, ReasonField
from defaultfund.models import Authority
from participants.models import Group
from rulebook.case import ZERO, AccountFigures
from sheets.amounts import RATE_PLACES

PARTS = ("loss", "collateral", "share")


class AccountFiguresForm(forms.Form):
    reason = ReasonField(help_text="It goes on the record.")

    def __init__(
        self, *args: Any, groups: Sequence[Group], figures: Mapping[str, AccountFigures]
    ) -> None:
        super().__init__(*args)
        self.groups, currency = groups, house.currency()
        for index, group in enumerate(groups):
            fields = {
                "loss": AmountField(
                    label=f"Loss in {group}, {currency}", signed=True, required=False
                ),
                "collateral": AmountField(
                    label=f"Collateral in {group}, {currency}", required=False
                ),
                "share": AmountField(
                    label=f"Share in {group}, 0 to 1", places=RATE_PLACES, required=False
                ),
            }
            for part, field in fields.items():
                field.initial = getattr(figures.get(group.id), part, None)
                self.fields[f"{part}_{index}"] = field

    def rows(self) -> list[tuple[Group, list[forms.BoundField]]]:
        return [
            (group, [self[f"{part}_{index}"] for part in PARTS])
            for index, group in enumerate(self.groups)
        ]

    def clean(self) -> dict[str, Any]:
        data, figures = self.cleaned_data, {}
        for index, group in enumerate(self.groups):
            loss, collateral, share = (data.get(f"{part}_{index}") for part in PARTS)
            if (loss, collateral, share) != (None, None, None):
                figures[group.id] = AccountFigures(
                    loss=loss or ZERO, collateral=collateral or ZERO, share=share or Decimal(0)
                )
        return data | {"figures": figures}


class AssessmentForm(forms.Form):
    assessment = ReasonField(
        label="Does this show a weakness or a problem of the clearing house?",
        help_text="It goes into the notice as you write it.",
    )


class DispatchForm(forms.Form):
    authority = forms.ChoiceField(label="Sent to", choices=Authority, widget=forms.RadioSelect)
    sent_at = MomentField(label="Sent")
    reference = ReasonField(label="How, and to whom")
