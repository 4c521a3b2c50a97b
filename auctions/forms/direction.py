from typing import Any

from django import forms


class DirectedAmount(forms.Form):
    """Money's direction is chosen in words, and never typed as a sign."""

    def signed(self, name: str) -> Any:
        """The amount `name`, made negative if `name_direction` says so."""
        value, direction = self.cleaned_data.get(name), self.cleaned_data.get(f"{name}_direction")
        if value and not direction and f"{name}_direction" not in self.errors:
            self.add_error(f"{name}_direction", "Choose who pays.")
        return -value if value and direction == "receive" else value

    def with_sign(self, name: str) -> dict[str, Any]:
        """The cleaned data, with the signed amount in place of the amount and its direction."""
        value = self.signed(name)
        self.cleaned_data.pop(f"{name}_direction", None)
        return self.cleaned_data | {name: value}


def direction_field(label: str, pays: str, receives: str) -> forms.ChoiceField:
    choices = [("pay", pays), ("receive", receives)]
    return forms.ChoiceField(label=label, choices=choices, widget=forms.RadioSelect, required=False)
