"""Staff's forms for an auction's terms, portfolio and invitees."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import msgspec
from django import forms
from django.utils import timezone

from auctions.forms.portfolios import PortfolioForm
from auctions.models import Auction, Case, State
from auctions.models.auctions import CAPACITY_NAMES
from auctions.queries import duties
from auctions.queries.access import firms_in, invitee_ids
from auctions.terms import TIMES, Invitee, Terms
from core import house
from core.db.fields import UNITS_LIMIT
from core.web.forms import AmountField, MomentField, ReasonField
from rulebook.case import Capacity, Kind
from rulebook.duties import COVER_FACTOR
from rulebook.formats import FORMATS, SINGLE_UNIT

USUAL_LENGTH = timedelta(hours=2)
EVERYONE = " all "  # No Member ID starts with a space.


def this_minute() -> datetime:
    return timezone.now().replace(second=0, microsecond=0)


def units_field(**options: Any) -> forms.IntegerField:
    return forms.IntegerField(min_value=1, max_value=UNITS_LIMIT, **options)


class TermsForm(forms.Form):
    name = forms.CharField(max_length=200, help_text="Invitees see it.")
    currency = forms.CharField(max_length=3, initial=house.currency)
    fx = AmountField(
        label=house.with_currency("Exchange rate to {currency}"),
        help_text=house.with_currency(
            "The {currency} that 1 of the currency is worth. Only another currency needs it."
        ),
        places=12,
        required=False,
    )
    margin = AmountField(
        label="Margin of the unit",
        required=False,
        help_text="In the auction's currency. A bid's gap to the winner is measured in margins.",
    )
    units = units_field(label="Units on sale", initial=1)
    discloses_units = forms.BooleanField(required=False, label="Tell bidders how many there are")
    max_spread = AmountField(
        label="Maximum spread",
        required=False,
        help_text="It makes the auction two-way: bidders quote a bid and an ask, and do not learn "
        "whether they see the real portfolio or its mirror image.",
    )
    isin = forms.CharField(label="ISIN", max_length=12, required=False)
    cluster = forms.CharField(label="Bonds Cluster", max_length=200, required=False)
    commences_at = MomentField(label=TIMES["commences_at"], initial=this_minute)
    expires_at = MomentField(
        label=TIMES["expires_at"], initial=lambda: this_minute() + USUAL_LENGTH
    )
    accepts_at = MomentField(label=TIMES["accepts_at"], required=False)
    announces_at = MomentField(label=TIMES["announces_at"], required=False)
    settles_at = MomentField(label=TIMES["settles_at"], required=False)
    asks_deletion = forms.BooleanField(
        required=False, label="Those who win nothing must delete the portfolio data, and certify it"
    )
    note = forms.CharField(
        label="Further terms", max_length=5000, required=False, widget=forms.Textarea({"rows": 2})
    )

    def __init__(self, *args: Any, auction: Auction | None = None) -> None:
        super().__init__(*args)
        self.initial = msgspec.structs.asdict(Terms.of(auction)) if auction else {}
        if auction and auction.currency == house.currency():
            del self.initial["fx"]
        currency = self.data.get("currency") or self.initial.get("currency", house.currency())
        fields: dict[str, Any] = self.fields
        fields["margin"].currency = fields["max_spread"].currency = currency.strip().upper()
        if auction and auction.kind != Kind.DM:
            del fields["margin"]
        if auction and not auction.format.sells_bonds:
            del fields["isin"], fields["cluster"]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        for name in data.keys() & {"currency", "isin"}:
            data[name] = data[name].upper()
        # The page shows whole seconds, so a time that was left alone keeps its fraction.
        for name in data.keys() & self.initial.keys() & TIMES.keys():
            if data[name] == self.initial[name].replace(microsecond=0):
                data[name] = self.initial[name]
        return data


class NewAuctionForm(TermsForm):
    format = forms.ChoiceField(
        choices=[(name, each.title) for name, each in FORMATS.items()],
        widget=forms.RadioSelect,
        initial=SINGLE_UNIT.name,
    )
    group = forms.ChoiceField(label="Liquidation Group")

    def __init__(self, *args: Any, case: Case, group_id: str | None) -> None:
        super().__init__(*args)
        fields: dict[str, Any] = self.fields
        groups = case.groups.select_related("group")
        fields["group"].choices = [(row.group_id, row.group.name) for row in groups]
        fields["group"].initial = group_id
        fields["name"].required, fields["margin"].required = False, True

    def clean(self) -> dict[str, Any]:
        """The page hides the fields that the format has no use for, so they are dropped."""
        data = super().clean()
        if (format := FORMATS.get(data.pop("format", ""))) is None:
            return data
        unused = ["units" if format.is_single_unit else "margin"]
        if not format.sells_bonds:
            unused += ["isin", "cluster"]
        for name in unused:
            data.pop(name, None)
            self.errors.pop(name, None)
        return data | {"kind": format.kind.value}


class CoverForm(forms.Form):
    cover_factor = AmountField(
        initial=COVER_FACTOR, help_text="The minimums add up to this many times the units on sale."
    )


class InviteesForm(forms.Form):
    """A row for each Member, and a tick for each other firm that could be invited."""

    reason = ReasonField(
        required=False, help_text="Needed if you depart from the proposal. It goes on the record."
    )

    def __init__(self, *args: Any, auction: Auction, cover_factor: Decimal | None = None) -> None:
        super().__init__(*args)
        self.auction, self.cover_factor = auction, cover_factor
        if auction.state != State.DRAFT:
            self.fields["reason"] = ReasonField(help_text="All invitees read it, so name no firm.")
        self.candidates = duties.candidates(auction, cover_factor=cover_factor or COVER_FACTOR)
        self.proposed = {each.firm.id: each.units for each in self.candidates if each.units}
        minimums = self.proposed if cover_factor else duties.duties_in(auction)
        invited = set(duties.invited_to(auction))
        for each in self.candidates:
            self.fields[f"duty-{each.firm.id}"] = forms.IntegerField(
                label=f"Minimum units of {each.firm.id}",
                min_value=0,
                max_value=UNITS_LIMIT,
                required=False,
                initial=minimums.get(each.firm.id),
            )
        firms = firms_in(auction.case).in_bulk()
        invitees = [Invitee(firm.id, Capacity.MEMBER) for firm in firms.values() if firm.is_direct]
        invitees += duties.appointees_of(auction, firms)
        self.invitees = {f"invitee-{s.capacity}:{s.firm}:{s.appointer or ''}": s for s in invitees}
        for name, invitee in self.invitees.items():
            role = CAPACITY_NAMES[invitee.capacity]
            whom = f"{role} for {firms[invitee.appointer]}" if invitee.appointer else "with no duty"
            self.fields[name] = forms.BooleanField(
                label=f"{firms[invitee.firm]}, {whom}",
                required=False,
                initial=invitee in invited,
                disabled=invitee in invited and auction.state != State.DRAFT,
            )

    def rows(self) -> list[tuple[duties.Candidate, forms.BoundField, forms.BoundField]]:
        return [
            (each, self[f"duty-{each.firm.id}"], self[f"invitee-member:{each.firm.id}:"])
            for each in self.candidates
        ]

    def other_invitees(self) -> list[forms.BoundField]:
        in_table = {Invitee(each.firm.id, Capacity.MEMBER) for each in self.candidates}
        return [self[name] for name, invitee in self.invitees.items() if invitee not in in_table]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        typed = {each.firm.id: data.get(f"duty-{each.firm.id}") for each in self.candidates}
        minimums = {firm_id: units for firm_id, units in typed.items() if units}
        reason = data.get("reason", "")
        if not reason and self.cover_factor and minimums == self.proposed:
            reason = f"As proposed for a cover factor of {self.cover_factor}."
        invited = [invitee for name, invitee in self.invitees.items() if data.get(name)]
        return {"duties": minimums, "invited": invited, "reason": reason}


class Prejudice(forms.Form):
    reason = ReasonField(help_text="All invitees read it.")
    prejudiced = forms.MultipleChoiceField(
        label="Materially prejudiced by this change",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="These firms may revoke their earlier bids until the new expiry.",
    )

    def offer_invitees_of(self, auction: Auction) -> None:
        field: Any = self.fields["prejudiced"]
        self.invitee_ids = sorted(invitee_ids(auction))
        field.choices = [(EVERYONE, "All invitees"), *((each, each) for each in self.invitee_ids)]

    def clean_prejudiced(self) -> list[str]:
        chosen: list[str] = self.cleaned_data["prejudiced"]
        return self.invitee_ids if EVERYONE in chosen else chosen


class AmendmentForm(Prejudice, TermsForm):
    version = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, auction: Auction) -> None:
        super().__init__(*args, auction=auction)
        self.fields["version"].initial = auction.version
        self.offer_invitees_of(auction)


class ReplacementForm(Prejudice, PortfolioForm):
    units = units_field(label="Units on sale")
    expires_at = MomentField(label=TIMES["expires_at"])

    field_order = ["file", "units", "cut", "mirror"]

    def __init__(self, *args: Any, auction: Auction) -> None:
        super().__init__(*args, auction=auction)
        self.initial = {"units": auction.units, "expires_at": auction.expires_at}
        if "cut" in self.fields:
            self.fields["cut"].label = "This is the whole portfolio: cut it into the units on sale"
        else:
            del self.fields["units"]
        self.offer_invitees_of(auction)
