"""Form fields that read amounts and dates as people type them, and never guess."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.files import File
from django.forms.renderers import TemplatesSetting
from django.utils import timezone

from core import house
from core.db.fields import YEARS
from core.render import formatting
from sheets.amounts import NumberFormat, parse_typed_amount
from sheets.limits import MAX_BYTES


class Renderer(TemplatesSetting):
    form_template_name = "core/fields.html"
    field_template_name = "core/field.html"


class AmountField(forms.Field):
    widget = forms.TextInput(attrs={"inputmode": "decimal", "class": "num", "autocomplete": "off"})

    def __init__(
        self,
        *,
        signed: bool = False,
        places: int = 2,
        currency: str | None = None,
        usual_format: NumberFormat | None = None,
        **options: Any,
    ) -> None:
        """Give `usual_format` only where the page shows how the amount was read."""
        super().__init__(**options)
        self.usual_format = usual_format
        self.signed, self.places, self.currency = signed, places, currency

    def prepare_value(self, value: object) -> object:
        if not isinstance(value, Decimal):
            return value
        if self.places == 2:
            return formatting.format_amount(value)
        # A rate shown as 1.125 would come back as ambiguous.
        text = f"{value.normalize():f}"
        return text + "0" if len(text.partition(".")[2]) == 3 else text

    def to_python(self, value: object) -> Decimal | None:
        text = str(value or "").strip()
        if not text:
            return None
        try:
            parsed = parse_typed_amount(
                text,
                usual_format=self.usual_format,
                places=self.places,
                currency=self.currency or house.currency(),
            )
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None
        if parsed < 0 and not self.signed:
            raise forms.ValidationError("Enter this amount without a minus sign.")
        return parsed


class DayField(forms.DateField):
    widget = forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"})
    input_formats = ["%Y-%m-%d"]

    def to_python(self, value: Any) -> date | None:
        parsed: date | None = super().to_python(value)
        if parsed and parsed.year not in YEARS:
            raise forms.ValidationError("Enter a date in the years 2000 to 2199.")
        return parsed


class MomentField(forms.DateTimeField):
    """A time in the viewer's zone. Django refuses one that the clock change skips or repeats."""

    widget = forms.DateTimeInput(
        format="%Y-%m-%dT%H:%M:%S", attrs={"type": "datetime-local", "step": 1}
    )

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        bound = super().get_bound_field(form, field_name)
        bound.label = f"{bound.label} ({timezone.get_current_timezone_name()})"
        return bound

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and value.year not in YEARS:
            raise forms.ValidationError("Enter a time in the years 2000 to 2199.")


class ReasonField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 3})

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=2000, **options)


class ReasonForm(forms.Form):
    reason = ReasonField(help_text="It goes on the record.")


def validate_upload_size(file: "File[Any]") -> None:
    if (file.size or 0) > MAX_BYTES:
        raise forms.ValidationError("The file is over the limit of 200 MB.")


class UploadField(forms.FileField):
    default_validators = [validate_upload_size]
