from typing import Any

from django import forms

from core.web.forms import DayField, ReasonField
from participants.models import Firm, Group


class LineField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=200, **options)


class CurrenciesField(LineField):
    def prepare_value(self, value: object) -> object:
        return ", ".join(value) if isinstance(value, list) else value


def group_choices() -> list[tuple[str, str]]:
    return [(group.id, f"{group} ({group.id})") for group in Group.objects.all()]


def firm_choices(firms: Any) -> list[tuple[str, str]]:
    return [(firm.id, f"{firm} ({firm.id})") for firm in firms]


def _agent_choices() -> list[tuple[str, str]]:
    return [("", "None"), *firm_choices(Firm.objects.filter(kind__in=Firm.MEMBER_KINDS))]


class AddressForm(forms.Form):
    lei = LineField(label="LEI", required=False, help_text="Its Legal Entity Identifier.")
    street = LineField(required=False)
    postcode = LineField(required=False)
    city = LineField(required=False)
    country = LineField(required=False)


class FirmForm(AddressForm):
    field_order = ["id", "name", "kind", "clearing_agent", "indemnified"]

    name = LineField(label="Legal name")
    kind = forms.ChoiceField(label="Type", choices=Firm.Kind.choices)
    clearing_agent = forms.TypedChoiceField(
        label="Clearing Agent",
        choices=_agent_choices,
        empty_value=None,
        required=False,
        help_text="For an ISA Direct member: the Member that provides its fund contribution.",
    )
    indemnified = forms.BooleanField(
        label="Its Clearing Agent indemnifies it",
        required=False,
        help_text="If it defaults, the agent's indemnity then ends the waterfall.",
    )
    licences = forms.MultipleChoiceField(
        choices=group_choices, widget=forms.CheckboxSelectMultiple, required=False
    )
    currencies = CurrenciesField(
        label="Currencies cleared", required=False, help_text="As in GBP, JPY. Empty means all."
    )
    licences_ended_on = DayField(required=False, help_text="For a member that is leaving.")
    trades_settled_on = DayField(
        label="Last trade settled on", required=False, help_text="For a member that is leaving."
    )


class NewFirmForm(FirmForm):
    id = LineField(label="Member ID", help_text="It cannot be changed later.")


class ContactsForm(forms.Form):
    coordinator = LineField(required=False)
    coordinator_email = forms.EmailField(
        label="Coordinator's e-mail", max_length=254, required=False
    )
    coordinator_phone = LineField(label="Coordinator's telephone", required=False)
    deputy = LineField(required=False)
    deputy_email = forms.EmailField(label="Deputy's e-mail", max_length=254, required=False)
    deputy_phone = LineField(label="Deputy's telephone", required=False)
    bond_currencies = CurrenciesField(
        label="Bonds Trading Sheet",
        required=False,
        help_text="The currencies in which the firm can trade bonds, as in GBP, JPY.",
    )


class CalendarDayForm(forms.Form):
    day = DayField(label="Date")
    is_business_day = forms.TypedChoiceField(
        label="It counts as",
        choices=[("no", "A holiday"), ("yes", "A business day")],
        coerce=lambda choice: choice == "yes",
        widget=forms.RadioSelect,
    )
    reason = ReasonField(help_text="Every firm can read it.")


class AnnouncementForm(forms.Form):
    subject = LineField(help_text="It also goes out by e-mail, so put no figure or secret in it.")
    body = forms.CharField(
        label="Text",
        max_length=20_000,
        widget=forms.Textarea(attrs={"rows": 8}),
        help_text="It stays in the firms' private areas.",
    )
    firms = forms.MultipleChoiceField(
        label="Only to these firms",
        choices=lambda: firm_choices(Firm.objects.all()),
        widget=forms.SelectMultiple(attrs={"size": 8}),
        required=False,
        help_text="With none chosen, it goes to every member that is not in default.",
    )
