from typing import Any

from django import forms

from core.render.formatting import day, today
from core.web.forms import MomentField
from drills.lots import Format, Lot
from drills.models import Fund
from drills.operations.starting import (
    USUAL_CLIENT_ACCOUNTS,
    USUAL_SIMULATED,
    Setup,
)
from drills.queries import access
from drills.queries.invitees import all_who_could_bid, invitable
from drills.scenarios import DESCRIPTIONS, Scenario
from participants.models import Group, Person

FORMATS = [
    (Format.SINGLE, "Single-unit: one price for a whole portfolio of swaps"),
    (Format.MULTI, "Multi-unit: a bid and an ask for units of a portfolio of futures and options"),
    (Format.HEDGING, "Hedging: a bid and an ask for units of a hedge"),
    (Format.BONDS, "Bonds: a price for units of one bond"),
]


def seed_field() -> forms.IntegerField:
    return forms.IntegerField(
        required=False,
        help_text="The same seed gives the same simulated bids. Left empty, it is drawn at random.",
    )


class DrillForm(forms.Form):
    name = forms.CharField(max_length=100, initial=lambda: f"Default drill of {day(today())}")
    scenario = forms.TypedChoiceField(
        choices=DESCRIPTIONS, coerce=Scenario, initial=Scenario.SEVERE, widget=forms.RadioSelect
    )
    fund = forms.TypedChoiceField(
        choices=Fund,
        coerce=Fund,
        initial=Fund.MADE_UP,
        widget=forms.RadioSelect,
        help_text="The copy is of today. Simulated firms stand in for the Members not invited.",
    )
    all_members = forms.BooleanField(
        required=False, label="Invite every member that could bid in these auctions"
    )
    members = forms.MultipleChoiceField(
        label="Or invite these",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="With neither, no real firm is invited, and only simulated ones bid.",
    )
    with_appointees = forms.BooleanField(
        required=False, initial=True, label="Also invite the firms that they have appointed to bid"
    )
    simulated = forms.IntegerField(
        label="Simulated bidders",
        initial=USUAL_SIMULATED,
        help_text="With made-up figures.",
    )
    client_accounts = forms.IntegerField(
        label="Client accounts to port",
        required=False,
        initial=USUAL_CLIENT_ACCOUNTS,
        help_text="Their simulated clients name real and simulated members, once you open the "
        "Porting Period.",
    )
    commences_at = MomentField(
        label="Bidding opens", required=False, help_text="Left empty, its time runs from now."
    )
    minutes = forms.IntegerField(label="Minutes of bidding", initial=60)
    seed = seed_field()

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.firms = {firm.id: firm for firm in invitable()}
        members: Any = self.fields["members"]
        members.choices = [(firm.id, f"{firm} ({firm.id})") for firm in self.firms.values()]
        self.groups = list(Group.objects.all())
        self.lots = {
            f"{format}-{group.id}": Lot(group, format) for group in self.groups for format in Format
        }
        for name, lot in self.lots.items():
            label = f"{lot.format.label} auction in {lot.group}"
            self.fields[name] = forms.BooleanField(label=label, required=False)

    def rows(self) -> list[tuple[Group, list[forms.BoundField]]]:
        return [(g, [self[f"{format}-{g.id}"] for format in Format]) for g in self.groups]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        lots = [lot for name, lot in self.lots.items() if data.pop(name, False)]
        if self.errors:
            return data
        data["client_accounts"] = data["client_accounts"] or 0
        invited = [self.firms[firm_id] for firm_id in data.pop("members")]
        if data.pop("all_members"):
            invited = all_who_could_bid(lots)
        return {"setup": Setup(lots=lots, invited=invited, **data)}


class PracticeForm(forms.Form):
    format = forms.TypedChoiceField(
        label="Auction",
        choices=FORMATS,
        coerce=Format,
        initial=Format.SINGLE,
        widget=forms.RadioSelect,
    )
    group = forms.ModelChoiceField(
        Group.objects.none(), label="Liquidation Group", empty_label=None
    )
    minutes = forms.IntegerField(
        label="Minutes of bidding",
        initial=5,
        help_text="At most an hour. You can end it sooner.",
    )
    seed = seed_field()

    def __init__(self, *args: Any, person: Person) -> None:
        super().__init__(*args)
        group: Any = self.fields["group"]
        group.queryset = access.practice_groups(person)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        return data if self.errors else {"lot": Lot(data.pop("group"), data.pop("format")), **data}
