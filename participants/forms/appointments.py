from typing import Any

from django import forms

from core.web.forms import DayField
from participants.forms.firms import AddressForm, LineField, group_choices
from participants.models import Appointment, Firm
from participants.queries.firms import known_appointees, lookalikes
from participants.wording import Form
from rulebook.case import Capacity


class FirmChoice(forms.ModelChoiceField[Firm]):
    def label_from_instance(self, firm: Firm) -> str:
        return f"{firm} ({firm.id})"


class AppointmentForm(AddressForm):
    """The fields that one of the four paper forms has."""

    field_order = ["company"]

    company = LineField(label="Legal name", required=False)
    contact_name = LineField(label="Contact person")
    contact_phone = LineField(label="Telephone")
    contact_fax = LineField(label="Fax", required=False)
    contact_email = forms.EmailField(label="E-mail", max_length=254)
    is_affiliate = forms.TypedChoiceField(
        label="Is it your affiliate?",
        choices=[(True, "Yes"), (False, "No")],
        coerce=lambda choice: choice == "True",
        widget=forms.RadioSelect,
        help_text="Your parent, your subsidiary, or another subsidiary of your parent.",
    )
    groups = forms.MultipleChoiceField(
        label="Only for these Liquidation Groups",
        choices=group_choices,
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text="With none ticked, the appointment is for all groups.",
    )

    def __init__(self, *args: Any, paper: Form, names_firm: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        asked = {
            "company": names_firm,
            "lei": names_firm,
            "is_affiliate": paper.asks_affiliation,
            "groups": paper.asks_groups,
        }
        self.fields = {name: field for name, field in self.fields.items() if asked.get(name, True)}


class DraftForm(AppointmentForm):
    def __init__(self, *args: Any, paper: Form, appointer: Firm) -> None:
        super().__init__(*args, paper=paper, names_firm=paper.admits_new_firm)
        firms = known_appointees(appointer).filter(defaulted_on=None)
        empty_label: str | None = "A firm that is not listed"
        if paper.capacity == Capacity.CLEARING_AGENT:
            firms, empty_label = firms.filter(id__in=[appointer.clearing_agent_id]), None
        elif not paper.admits_new_firm:
            firms, empty_label = firms.filter(kind__in=Firm.MEMBER_KINDS), "Choose a Member"
        self.fields["appointee"] = FirmChoice(
            firms,
            label="Firm to appoint",
            empty_label=empty_label,
            required=not paper.admits_new_firm,
        )

    def clean(self) -> dict[str, Any]:
        appointee = self.cleaned_data.pop("appointee", None)
        return self.cleaned_data | {"appointee_id": appointee.id if appointee else None}


class SignatureForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)
    place = LineField(help_text="The town in which you sign.")
    authorised = forms.BooleanField(
        label="I am authorised to sign for my firm, and I make its declarations above.",
        error_messages={"required": "Tick this to sign."},
    )


class AcceptanceForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)
    effective_on = DayField(label="It holds from")

    def __init__(self, *args: Any, appointment: Appointment, **options: Any) -> None:
        super().__init__(*args, **options)
        if appointment.appointee is None:
            match = lookalikes(appointment).first()
            self.fields["firm_id"] = LineField(
                label="The firm's ID",
                required=False,
                initial=match and match.id,
                help_text=f"{match} is on the register, with the same name or LEI. Keep its ID if "
                "it is the same firm, or give a new one."
                if match
                else "The firm is new. Leave this empty, and an ID is made up. Its contact "
                "person is invited as its first manager.",
            )
