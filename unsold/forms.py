from typing import Any

from django import forms

from auctions.models import Auction
from core import house
from core.db.fields import UNITS_LIMIT
from core.web.forms import AmountField, MomentField, ReasonField
from unsold.models import Measure
from unsold.queries.conditions import candidates


class MeasureForm(forms.Form):
    """It keeps the fields that the measure's tool takes."""

    units = forms.IntegerField(
        required=False,
        min_value=1,
        max_value=UNITS_LIMIT,
        help_text="Leave it empty to cover all that is still unsold.",
    )
    further = forms.ModelChoiceField(
        Auction.objects.none(),
        label="The further auction",
        help_text="A later DM auction in the same group. It must be published before you propose.",
    )
    deficiency = AmountField(
        label=house.with_currency("Deficiency ({currency})"),
        help_text="By how much the clearing house has determined that the group's resources fall "
        "short.",
    )
    effective_at = MomentField(
        label="Termination takes effect",
        help_text="The notices state it. It must still be ahead when the measure is approved.",
    )
    reason = ReasonField(
        help_text="Why this tool, and not one with less impact. It goes on the record; no firm "
        "sees it."
    )

    def __init__(self, *args: Any, measure: Measure) -> None:
        wanted = measure.description.details
        super().__init__(*args)
        self.initial = {name: getattr(measure, name) for name in wanted}
        self.fields = {name: self.fields[name] for name in wanted}
        if isinstance(further := self.fields.get("further"), forms.ModelChoiceField):
            further.queryset = candidates(measure)
