from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password

from participants.forms.firms import LineField
from participants.models import Group, Level, Person
from participants.operations.people import Roles
from participants.operations.staff import NO_ROLE
from participants.operations.tokens import DEFAULT_DAYS, LONGEST_DAYS, scopes_for
from sheets.amounts import NumberFormat, example_of

STAFF_ROLES = [
    (Person.StaffRole.OPERATOR, "Operator: acts, and approves other operators' proposals"),
    (Person.StaffRole.AUDITOR, "Auditor: reads all that staff can, and changes nothing"),
]


class InviteForm(forms.Form):
    name = LineField(label="Full name")
    email = forms.EmailField(label="E-mail", max_length=254)


class RolesForm(forms.Form):
    """A choice for each group that the viewer manages. Roles `held` elsewhere stay as they are."""

    def __init__(
        self, *args: Any, groups: Sequence[Group | None], held: Roles, is_service: bool = False
    ) -> None:
        super().__init__(*args)
        levels = [each for each in Level.choices if not (is_service and each[0] == Level.MANAGER)]
        self._held = held
        self._names = {group.id if group else None: _field_name(group) for group in groups}
        for group, (group_id, name) in zip(groups, self._names.items(), strict=True):
            self.fields[name] = forms.ChoiceField(
                label=f"Role in {group or 'all groups'}",
                choices=[("", "None"), *levels],
                initial=held.get(group_id),
                required=False,
            )

    def clean(self) -> dict[str, Any]:
        chosen = {group: self.cleaned_data.pop(name, "") for group, name in self._names.items()}
        roles = {group: level for group, level in {**self._held, **chosen}.items() if level}
        return self.cleaned_data | {"roles": roles}


class ColleagueForm(RolesForm, InviteForm):
    pass


class FirmServiceAccountForm(RolesForm):
    name = LineField(help_text="The program that will use it, such as “Rates pricing engine”.")


class HouseServiceAccountForm(forms.Form):
    name = LineField(help_text="The program that will use it, such as “Treasury feed”.")
    role = forms.ChoiceField(
        choices=[
            (Person.StaffRole.OPERATOR, "Operator: makes entries and proposals, and approves none"),
            STAFF_ROLES[1],
        ],
        widget=forms.RadioSelect,
    )


class StaffRoleForm(forms.Form):
    role = forms.ChoiceField(
        choices=[*STAFF_ROLES, (NO_ROLE, "None: close the account")], widget=forms.RadioSelect
    )


class StaffInviteForm(InviteForm):
    role = forms.ChoiceField(choices=STAFF_ROLES, widget=forms.RadioSelect)


class JoinForm(forms.Form):
    password = forms.CharField(
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        max_length=1000,
        validators=[validate_password],
        help_text="At least 12 characters, and not a common password.",
    )
    again = forms.CharField(
        label="The same again", widget=forms.PasswordInput(attrs={"autocomplete": "new-password"})
    )

    def clean_again(self) -> None:
        if self.cleaned_data.get("password") not in (None, self.cleaned_data["again"]):
            raise forms.ValidationError("The two passwords differ. Type both again.")


class TokenForm(forms.Form):
    name = LineField(help_text="What will use it, so that you know which one to revoke.")
    days = forms.IntegerField(
        label="Days until it expires", initial=DEFAULT_DAYS, help_text=f"At most {LONGEST_DAYS}."
    )

    def __init__(self, *args: Any, account: Person) -> None:
        super().__init__(*args)
        self.fields["scopes"] = forms.MultipleChoiceField(
            label="Limit it to these scopes",
            choices=[(scope.value, scope.label) for scope in scopes_for(account)],
            widget=forms.CheckboxSelectMultiple,
            required=False,
            help_text="Tick at least one."
            if account.is_service
            else "With none ticked, it can do all that you can.",
        )


def _field_name(group: Group | None) -> str:
    """Any text may be a group's id, but not a field's name."""
    return f"role_{group.id.encode().hex() if group else 'all'}"


class NumberFormatForm(forms.Form):
    number_format = forms.ChoiceField(
        label="I write amounts as", required=False, widget=forms.RadioSelect
    )

    def __init__(self, *args: Any, browsers: NumberFormat, **options: Any) -> None:
        super().__init__(*args, **options)
        field: Any = self.fields["number_format"]
        field.choices = [
            ("", f"My browser's language does, which here is {example_of(browsers)}"),
            *((each.value, example_of(each)) for each in NumberFormat),
        ]
