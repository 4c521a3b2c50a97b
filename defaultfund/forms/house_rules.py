from dataclasses import asdict
from typing import Any

from django import forms

from core.render.formatting import today
from core.web.forms import AmountField, DayField, ReasonField
from rulebook.parameters import FACTOR_DECIMALS, PARAMETERS, Parameter, Rules, Unit


def parameter_field(parameter: Parameter, *, currency: str, **options: Any) -> forms.Field:
    unit = currency if parameter.unit is Unit.AMOUNT else parameter.suffix
    options["label"] = f"{parameter.label}, {unit}" if unit else parameter.label
    if parameter.choices:
        values = {str(value): value for value in parameter.choices}
        choices = [(str(value), text) for value, text in parameter.choices.items()]
        return forms.TypedChoiceField(choices=choices, coerce=values.__getitem__, **options)
    match parameter.unit:
        case Unit.AMOUNT:
            return AmountField(**options)
        case Unit.FACTOR:
            return AmountField(places=FACTOR_DECIMALS, **options)
        case Unit.COUNT:
            return forms.IntegerField(**options)
    return forms.CharField(**options)


class RulesForm(forms.Form):
    effective_on = DayField(label="In force from", initial=today)

    def __init__(self, *args: Any, rules: Rules) -> None:
        super().__init__(*args)
        self.initial = asdict(rules)
        for key, parameter in PARAMETERS.items():
            hint = f"{parameter.meaning} {parameter.clause}."
            self.fields[key] = parameter_field(parameter, currency=rules.currency, help_text=hint)
        self.fields["reason"] = ReasonField(help_text="It goes on the record.")

    def clean(self) -> dict[str, Any]:
        """Only what was changed here is proposed, so other changes keep their own dates."""
        typed = {key: self.cleaned_data.pop(key) for key in PARAMETERS if key in self.cleaned_data}
        values = {key: value for key, value in typed.items() if value != self.initial[key]}
        return self.cleaned_data | {"values": values}
