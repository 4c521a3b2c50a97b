from typing import Any
from uuid import UUID

from django import forms

from core.web.forms import MomentField, ReasonField
from participants.forms.firms import firm_choices
from porting.models import CaseAccount
from porting.queries.replacements import able_to_take

PORT, CLOSE_OUT = "port", "close_out"


class DeadlineForm(forms.Form):
    ends_at = MomentField(
        label="The period ends", help_text="Each transfer must be confirmed before this time."
    )


class ExtensionForm(DeadlineForm):
    reason = ReasonField(help_text="It goes on the record.")


class ElectionForm(forms.Form):
    choice = forms.ChoiceField(label="Election", widget=forms.RadioSelect)
    replacement = forms.ChoiceField(
        label="Member to port to",
        required=False,
        help_text="Only members with the licences and currencies for the account are listed.",
    )

    def __init__(self, *args: Any, account: CaseAccount, **options: Any) -> None:
        super().__init__(*args, **options)
        if account.is_isa_direct:
            choices = [(PORT, "Name a new Clearing Agent"), (CLOSE_OUT, "Name no new agent")]
            self.fields["replacement"].label = "New Clearing Agent"
        else:
            choices = [(PORT, "Port to another member"), (CLOSE_OUT, "Close out the positions")]
        members = firm_choices(able_to_take(account))
        backup = [
            (key, f"{name}, the back-up") for key, name in members if key == account.backup_id
        ]
        others = [each for each in members if each[0] != account.backup_id]
        self._offer("choice", choices)
        self._offer("replacement", [("", "Choose a member"), *backup, *others])

    def _offer(self, name: str, choices: list[tuple[str, str]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = choices

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("choice") == PORT and data.get("replacement") == "":
            self.add_error("replacement", "Choose the member to port to.")
        elif data.get("choice") == CLOSE_OUT and data.get("replacement"):
            self.add_error("replacement", "You chose not to port. Clear this, or choose to port.")
        return data


class PaperElectionForm(ElectionForm):
    client = forms.ChoiceField()
    received_at = MomentField(label="Received")
    reference = ReasonField(
        label="The paper", help_text="How it came, who signed it, and where it is filed."
    )

    field_order = ["client"]

    def __init__(self, *args: Any, account: CaseAccount, **options: Any) -> None:
        super().__init__(*args, account=account, **options)
        clients = [(str(client.id), client.name) for client in account.clients.all()]
        self._offer("client", clients if len(clients) == 1 else [("", "Choose one"), *clients])


class DeclineForm(forms.Form):
    reason = ReasonField(help_text="The clearing house reads it. The clients do not.")


class RequestIds(forms.TypedMultipleChoiceField):
    """The operation says which of them are no longer waiting."""

    def valid_value(self, value: str) -> bool:
        return True


class AcceptanceForm(forms.Form):
    requests = RequestIds(coerce=UUID, error_messages={"required": "Tick at least one account."})
