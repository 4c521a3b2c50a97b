from django import forms

from auctions.models import Ground
from core.web.forms import DayField, ReasonField


class CaseReasonForm(forms.Form):
    reason = ReasonField(help_text="It goes on the record, and the firm reads it.")


class RedateForm(CaseReasonForm):
    defaulted_on = DayField(label="Day of the default")

    field_order = ["defaulted_on"]


class GroundForm(forms.Form):
    ground = forms.TypedChoiceField(choices=Ground.choices, coerce=Ground, widget=forms.RadioSelect)
    reason = ReasonField(help_text="It goes on the record, and the winner reads it.")
