from typing import Any
from uuid import UUID

from django import forms

from auctions.queries.access import cases
from core.render.formatting import day
from core.web.forms import MomentField
from journal import audit_log
from participants.forms.firms import firm_choices
from participants.models import Firm, Person
from records.models import AuditRow


class SearchForm(forms.Form):
    person = forms.CharField(max_length=254, required=False, help_text="A name or a username.")
    firm = forms.ChoiceField(required=False)
    case = forms.TypedChoiceField(required=False, coerce=UUID, empty_value=None)
    action = forms.ChoiceField(required=False)
    since = MomentField(label="From", required=False)
    until = MomentField(label="Before", required=False)

    def __init__(self, *args: Any, viewer: Person) -> None:
        super().__init__(*args)
        choices: dict[str, list[tuple[Any, str]]] = {
            "firm": firm_choices(Firm.objects.all()),
            "case": [(case.id, f"{case}, {day(case.defaulted_on)}") for case in cases(viewer)],
            "action": [(action, AuditRow(action=action).wording) for action in audit_log.actions()],
        }
        fields: dict[str, Any] = self.fields
        for name, listed in choices.items():
            fields[name].choices = [("", "Any"), *listed]
