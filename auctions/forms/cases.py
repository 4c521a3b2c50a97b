from typing import Any

from django import forms
from django.db.models import QuerySet

from auctions.forms.direction import DirectedAmount, direction_field
from auctions.models import Auction, Case, State
from core import house
from core.render.formatting import today
from core.web.forms import AmountField, DayField, ReasonField
from participants.models import Firm, Group
from rulebook.case import Kind


class FiguresForm(forms.Form):
    """A row for each group. One that is left empty is no part of the case."""

    def __init__(self, *args: Any, case: Case | None = None) -> None:
        super().__init__(*args)
        self.groups = list(Group.objects.all())
        held = {row.group_id: row for row in case.groups.all()} if case else {}
        for group in self.groups:
            row = held.get(group.id)
            self.fields[f"loss-{group.id}"] = AmountField(
                label=f"Loss in {group}", signed=True, required=bool(row), initial=row and row.loss
            )
            self.fields[f"collateral-{group.id}"] = AmountField(
                label=f"Collateral in {group}", required=bool(row), initial=row and row.collateral
            )

    def rows(self) -> list[tuple[Group, forms.BoundField, forms.BoundField]]:
        return [(g, self[f"loss-{g.id}"], self[f"collateral-{g.id}"]) for g in self.groups]

    def clean(self) -> dict[str, Any]:
        figures = {}
        for group, loss_field, collateral_field in self.rows():
            loss = self.cleaned_data.pop(loss_field.name, None)
            collateral = self.cleaned_data.pop(collateral_field.name, None)
            is_blank = loss is None and collateral is None
            if loss is not None and collateral is not None:
                figures[group.id] = loss, collateral
            elif not (is_blank or loss_field.errors or collateral_field.errors):
                missing = loss_field if loss is None else collateral_field
                self.add_error(missing.name, "Give this figure too, even if 0.")
        return self.cleaned_data | {"figures": figures}


class NewCaseForm(FiguresForm):
    defaulter = forms.ModelChoiceField(
        Firm.objects.filter(kind__in=Firm.DIRECT_KINDS),
        empty_label="Choose a member",
    )
    defaulted_on = DayField(
        label="Day of the default", initial=today, help_text="It picks the rulebook's edition."
    )


class CorrectionForm(FiguresForm):
    reason = ReasonField(help_text="It goes on the record.")


class TradeForm(DirectedAmount):
    group = forms.ChoiceField()
    auction = forms.ModelChoiceField(
        Auction.objects.none(),
        label="It sells",
        required=False,
        empty_label="Positions that are in no auction",
    )
    description = forms.CharField(max_length=500)
    counterparty = forms.CharField(max_length=200)
    proceeds_direction = direction_field(
        "Who pays", "The counterparty, which lowers the loss", "The clearing house, which raises it"
    )
    proceeds = AmountField(label=house.with_currency("Amount in {currency}"))
    traded_on = DayField(initial=today)

    def __init__(self, *args: Any, case: Case) -> None:
        super().__init__(*args)
        fields: dict[str, Any] = self.fields
        groups = [(row.group_id, row.group.name) for row in case.groups.select_related("group")]
        fields["group"].choices = groups
        fields["auction"].queryset = case.auctions.exclude(state=State.DRAFT).exclude(
            kind=Kind.HEDGING
        )
        fields["auction"].label_from_instance = lambda auction: f"What is left of {auction.name}"

    def clean(self) -> dict[str, Any]:
        data = self.with_sign("proceeds")
        data["group_id"] = data.pop("group", None)
        return data


class SuspensionForm(forms.Form):
    scope = forms.ChoiceField(
        label="Suspend it from",
        choices=[("some", "The auctions ticked below"), ("all", "All auctions, until reinstated")],
        widget=forms.RadioSelect,
    )
    auctions = forms.ModelMultipleChoiceField(
        Auction.objects.none(), required=False, widget=forms.CheckboxSelectMultiple
    )
    reason = ReasonField(help_text="The firm reads it, and so do those who bid for it.")
    why_duties_stand = ReasonField(
        label="Why its duties should stand",
        required=False,
        help_text="Leave it empty to lift them. A duty that stands counts as not met.",
    )

    def __init__(self, *args: Any, running: QuerySet[Auction]) -> None:
        super().__init__(*args)
        self.initial = {"scope": "some" if running else "all"}
        field: Any = self.fields["auctions"]
        field.queryset = running

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        ticked = sorted(auction.id for auction in data.pop("auctions", []))
        is_from_all = data.pop("scope", None) == "all"
        return data | {
            "auction_ids": None if is_from_all else ticked,
            "lifts_duties": not data.get("why_duties_stand"),
        }
