from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from django import forms

from core import house
from core.render.formatting import money, today
from core.web.forms import AmountField, DayField, ReasonField
from defaultfund.forms.books import ReceiptForm, ReferenceField
from defaultfund.forms.house_rules import parameter_field
from defaultfund.queries.assessments import Need
from defaultfund.queries.stored import Decided
from defaultfund.queries.what_if import CHOICES, Scenario, largest_shortfalls, unpaid_penalties
from rulebook import case as rules
from rulebook.conduct import Conduct
from rulebook.editions import EDITIONS, TITLES, ssitg_places
from rulebook.parameters import PARAMETERS


class AmountsForm(forms.Form):
    """An amount for each of some ids. Any text may be an id, so the fields are numbered."""

    def __init__(self, *args: Any, amounts: Mapping[str, AmountField]) -> None:
        super().__init__(*args)
        self.ids = {f"amount_{n}": id_ for n, id_ in enumerate(amounts)}
        self.fields = {name: amounts[id_] for name, id_ in self.ids.items()} | self.fields

    def clean(self) -> dict[str, Any]:
        typed = {id_: self.cleaned_data.pop(name, None) for name, id_ in self.ids.items()}
        amounts = {id_: amount for id_, amount in typed.items() if amount is not None}
        return self.cleaned_data | {"amounts": amounts}


class PenaltiesForm(AmountsForm):
    def __init__(self, *args: Any, short: Iterable[Conduct]) -> None:
        fields = {
            each.member: AmountField(
                label=f"Penalty of {each.member}, {house.currency()}",
                initial=each.penalty or None,
                required=False,
            )
            for each in short
        }
        super().__init__(*args, amounts=fields)


class AssessmentForm(AmountsForm):
    def __init__(self, *args: Any, needs: Iterable[Need], payers: Iterable[str]) -> None:
        fields = {
            need.group.id: AmountField(
                label=f"Demand for {_name(need.group)}, {house.currency()}",
                initial=need.suggested or None,
                required=False,
                help_text=f"{money(need.uncovered)} is uncovered. "
                f"The cap still allows {money(need.headroom)} from all survivors together.",
            )
            for need in needs
        }
        super().__init__(*args, amounts=fields)
        self.fields["contribution"] = forms.ChoiceField(
            label="From",
            choices=[("", "All survivors who are liable"), *((id_, id_) for id_ in payers)],
            required=False,
        )


class DeliveriesForm(ReceiptForm):
    shown = AmountField(widget=forms.HiddenInput)


class RecoveryForm(forms.Form):
    amount = AmountField(
        label=house.with_currency("Amount recovered, {currency}"),
        help_text="What remains once any uncovered loss is made good.",
    )
    reference = ReferenceField(required=False)


class IndemnityForm(forms.Form):
    group = forms.ChoiceField()
    amount = AmountField(
        label=house.with_currency("Amount that the agent has now paid, {currency}"),
        help_text="It may be 0.",
    )
    reference = ReferenceField(required=False)

    def __init__(self, *args: Any, groups: Iterable[tuple[str, str]]) -> None:
        super().__init__(*args)
        self.fields["group"] = forms.ChoiceField(label="Repo group", choices=list(groups))


class SsitgForm(forms.Form):
    after = forms.ChoiceField()
    indicator = ReasonField(label="The recovery indicator that has been triggered")

    def __init__(self, *args: Any, edition: str) -> None:
        super().__init__(*args)
        places = [(step.value, f"After “{TITLES[step]}”") for step in ssitg_places(edition)]
        self.fields["after"] = forms.ChoiceField(
            label="New place", choices=[("", "Its own place"), *places], required=False
        )


class ClosingForm(forms.Form):
    liquidated_on = DayField(label="The last position was liquidated on", initial=today)


class WhatIfForm(AmountsForm):
    def __init__(self, *args: Any, before: Decided) -> None:
        file = before.file
        losses = {
            group.id: AmountField(
                label=f"Loss in {_name(group)}, {house.currency()}",
                signed=True,
                initial=Decimal(group.loss),
            )
            for group in file.relevant_groups
        }
        super().__init__(*args, amounts=losses)
        names = {auction.id: auction.name or auction.id for auction in file.auctions}
        self.fields["edition"] = forms.ChoiceField(
            label="Edition of the rules",
            choices=[(day, f"{edition.title}, {day}") for day, edition in EDITIONS.items()],
            initial=file.edition,
        )
        for key in CHOICES:
            self.fields[key] = parameter_field(
                PARAMETERS[key],
                currency=file.rules.currency,
                initial=getattr(file.rules, key),
                required=False,
            )
        self._tick_boxes("cancelled", "Auctions cancelled", list(names.items()))
        accounts = [
            (code, f"{code}: shortfall of {money(shortfall)}" if shortfall else code)
            for code, shortfall in largest_shortfalls(before).items()
        ]
        self._tick_boxes("ported", "Client accounts ported after all", accounts)
        owed = [
            (f"{v.auction} {v.member}", f"{v.member} in {names[v.auction]}: {money(v.penalty)}")
            for v in unpaid_penalties(before)
        ]
        self._tick_boxes("penalties_paid", "Penalties paid", owed)
        self.fields["full_assessments"] = forms.BooleanField(
            label="Every survivor delivers assessments up to its cap", required=False
        )

    def losses(self) -> list[forms.BoundField]:
        return [self[name] for name in self.ids]

    def others(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in self.ids]

    def scenario(self) -> Scenario:
        data = self.cleaned_data
        return Scenario(
            losses=data["amounts"],
            cancelled=data.get("cancelled", ()),
            ported=data.get("ported", ()),
            penalties_paid=[tuple(each.split(" ", 1)) for each in data.get("penalties_paid", ())],
            edition=data["edition"],
            choices={key: data[key] for key in CHOICES if data[key] != ""},
            full_assessments=data["full_assessments"],
        )

    def _tick_boxes(self, name: str, label: str, choices: list[tuple[str, str]]) -> None:
        if choices:
            self.fields[name] = forms.MultipleChoiceField(
                label=label, choices=choices, widget=forms.CheckboxSelectMultiple, required=False
            )


def _name(group: rules.Group) -> str:
    return group.name or group.id
