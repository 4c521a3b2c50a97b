"""Each field is named as its API key is, so that a refusal names the same field in both."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils import timezone

from auctions.forms.direction import DirectedAmount, direction_field
from auctions.models import Auction, Case
from committees import queries
from committees.models import Committee, Matter, Meeting, Seat
from core import house
from core.render import formatting
from core.web.forms import AmountField, DayField, MomentField, ReasonField, UploadField
from participants.models import Firm, Group, Person

LONGEST_TEXT = 10_000


class PersonField(forms.ModelChoiceField[Person]):
    def label_from_instance(self, obj: Person) -> str:
        return f"{obj} ({obj.username})"


class CommitteeForm(forms.Form):
    name = forms.CharField(max_length=200)
    groups = forms.ModelMultipleChoiceField(
        Group.objects.all(), label="Liquidation Groups", widget=forms.CheckboxSelectMultiple
    )
    established_on = DayField(initial=formatting.today, help_text="No seat starts before this day.")


class SelectionForm(forms.Form):
    firm = forms.ModelChoiceField(
        Firm.objects.filter(kind__in=Firm.MEMBER_KINDS, defaulted_on=None), label="Member"
    )
    selected_on = DayField(
        initial=formatting.today, help_text="It has one month from then to sign."
    )
    notified_on = DayField(
        initial=formatting.today,
        help_text="When the clearing house told it. The seat starts three months later.",
    )


class SignatureForm(forms.Form):
    signed_on = DayField(initial=formatting.today)


class PeopleForm(forms.Form):
    def __init__(self, *args: Any, seat: Seat) -> None:
        super().__init__(*args)
        people = seat.firm.people.filter(is_active=True, is_service=False)
        self.fields["holder"] = PersonField(people, initial=seat.holder_id)
        self.fields["deputy"] = PersonField(people, initial=seat.deputy_id, required=False)


class ConveningForm(forms.Form):
    committee = forms.ModelChoiceField(Committee.objects.filter(dissolved_on=None))
    case = forms.ModelChoiceField(
        Case.objects.filter(closed_on=None, is_practice=False).select_related("defaulter"),
        required=False,
        empty_label="None: a general matter",
        help_text="Those who attend are barred from this case's auctions in the committee's "
        "groups. So never discuss a default in a meeting on a general matter.",
    )
    meets_at = MomentField(label="Time", initial=timezone.now)
    venue = forms.CharField(max_length=500, required=False, label="Place or dial-in")
    agenda = forms.CharField(max_length=LONGEST_TEXT, widget=forms.Textarea(attrs={"rows": 5}))


class AttendanceForm(forms.Form):
    def __init__(self, *args: Any, meeting: Meeting) -> None:
        super().__init__(*args)
        absent = queries.called_to(meeting).exclude(id__in=meeting.attendances.values("person"))
        self.fields["person"] = PersonField(absent)


class PaperForm(forms.Form):
    title = forms.CharField(max_length=200)
    file = UploadField(help_text="It must hold no bid: nobody with a seat may see one.")


class AuctionForm(forms.Form):
    def __init__(self, *args: Any, auctions: QuerySet[Auction]) -> None:
        super().__init__(*args)
        self.fields["auction"] = forms.ModelChoiceField(auctions, empty_label=None)


class AdviceForm(forms.Form):
    """Asks only for what this matter needs."""

    def __init__(self, *args: Any, meeting: Meeting, matter: Matter) -> None:
        super().__init__(*args)
        self.fields["group"] = forms.ModelChoiceField(
            meeting.committee.groups.all(), label="Liquidation Group", empty_label=None
        )
        if matter == Matter.SPREAD:
            self.fields["currency"] = forms.CharField(max_length=3, initial=house.currency)
            self.fields["max_spread"] = AmountField(
                label="Maximum spread",
                help_text="The widest gap between a bidder's bid and ask, for one unit.",
            )
        if matter == Matter.TRADE:
            self.fields["in_favour"] = forms.TypedChoiceField(
                label="Independent trades",
                choices=[("for", "The committee is for them"), ("against", "It is against them")],
                coerce=lambda choice: choice == "for",
                widget=forms.RadioSelect,
                help_text="These are sales outside an auction.",
            )
        self.fields["text"] = forms.CharField(
            label="The advice and its grounds",
            max_length=LONGEST_TEXT,
            widget=forms.Textarea(attrs={"rows": 6}),
        )


class DepartureForm(forms.Form):
    reason = ReasonField(
        help_text="The committee and the supervisor both read it, so quote no bid."
    )


class ReportForm(forms.Form):
    reported_on = DayField(label="Sent on", initial=formatting.today)


class TradeForm(DirectedAmount):
    description = forms.CharField(max_length=500, label="What was traded")
    counterparty = forms.CharField(max_length=200)
    proceeds_direction = direction_field("The clearing house", "Receives", "Pays")
    proceeds = AmountField(label=house.with_currency("Amount in {currency}"))
    terms_fixed_on = DayField(help_text="They must have been fixed before the trade was made.")
    traded_on = DayField(initial=formatting.today)

    def clean(self) -> dict[str, Any]:
        return self.with_sign("proceeds")
