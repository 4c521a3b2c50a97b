"""Changing the house's rules from a day on."""

from datetime import date
from typing import Any

import msgspec
from django.urls import reverse

from auctions.models import Case
from core import house
from core.models import RuleChange
from core.refusals import Refused
from core.render.formatting import day
from defaultfund.models import Entry
from defaultfund.operations.ledger import lock_books
from defaultfund.queries.stored import real_cases
from participants.models import Person
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook.casefile import rules_json
from rulebook.parameters import PARAMETERS, Rules, in_words, rules_faults


class ChangeRules(Action, frozen=True, kw_only=True):
    """`values` are by key, as in a case file's `rules`. Those that are left out stay."""

    name = "house.change_rules"

    effective_on: date
    values: dict[str, Any]
    reason: str

    def describe(self) -> Proposal:
        before, after = self._checked()
        old, new = in_words(before), in_words(after)
        facts = [("Reason", self.reason)]
        if after.currency != before.currency:
            facts.append(
                (
                    "Currency",
                    f"It changes at once. Amounts on record, such as requirements, margins and "
                    f"past drills, are not converted: they will be read as {after.currency}.",
                )
            )
        opened = real_cases().filter(defaulted_on__gte=self.effective_on).order_by("opened_at")
        facts += [("Keeps the rules that it was opened with", str(case)) for case in opened]
        return Proposal(
            chain=audit.HOUSE.chain,
            title=f"Change the house's rules from {day(self.effective_on)}",
            effect="Approving applies these rules to each case that is opened from now on, for a "
            "default on or after that day.",
            url=reverse("house_rules"),
            facts=facts,
            exhibits=[
                Exhibit(
                    title="Changes",
                    columns=["Parameter", "Now", "Afterwards", "Clause"],
                    rows=[
                        [PARAMETERS[key].label, old[key], new[key], PARAMETERS[key].clause]
                        for key in _changed(before, after)
                    ],
                )
            ],
        )

    def run(self, *, by: Person) -> None:
        before, after = self._checked()
        values, old = _changed(before, after), rules_json(before)
        RuleChange.objects.create(effective_on=self.effective_on, values=values, reason=self.reason)
        audit.record(
            audit.HOUSE,
            "rules.changed",
            by=by,
            title=f"From {day(self.effective_on)}",
            reason=self.reason,
            before={key: old[key] for key in values},
            after=values,
        )

    def _checked(self) -> tuple[Rules, Rules]:
        lock_books()
        before = house.rules_on(self.effective_on)
        after = self._applied_to(before)
        for key, message in rules_faults(after):
            raise Refused(message, field=key)
        if after == before:
            raise Refused(f"These are the rules on {day(self.effective_on)} already.")
        if after.currency != before.currency:
            _require_currency_unused()
        # Each parameter has its own dates, so this change also meets those that follow it.
        values = rules_json(after)
        for later in RuleChange.objects.filter(effective_on__gt=self.effective_on):
            values |= later.values
            for key, message in rules_faults(house.read_rules(values)):
                raise Refused(
                    f"This conflicts with the change from {day(later.effective_on)}. "
                    f"{PARAMETERS[key].label}: {message}"
                )
        return before, after

    def _applied_to(self, rules: Rules) -> Rules:
        return house.read_rules(rules_json(rules) | msgspec.to_builtins(self.values))


def _changed(before: Rules, after: Rules) -> dict[str, Any]:
    old = rules_json(before)
    return {key: value for key, value in rules_json(after).items() if value != old[key]}


def _require_currency_unused() -> None:
    if Entry.objects.exists():
        raise Refused("The ledger has lines, so the currency is fixed.", field="currency")
    running_drills = Case.objects.filter(is_drill=True, is_practice=False, closed_on=None)
    if case := (real_cases() | running_drills).first():
        raise Refused(f"“{case}” is stated in {house.currency()}.", field="currency")
