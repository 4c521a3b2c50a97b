"""Opening a default and setting its loss. Both move the survivors' money, so both take two."""

from datetime import date
from decimal import Decimal
from uuid import UUID

from django.urls import reverse

from auctions.models import Case
from auctions.operations import cases
from core import house
from core.render.formatting import day, format_amount
from participants.models import Firm, Person
from records.approvals import Action
from records.proposals import Exhibit, Proposal


class OpenCase(Action, frozen=True, kw_only=True):
    name = "case.open"

    defaulter_id: str
    defaulted_on: date
    figures: dict[str, tuple[Decimal, Decimal]]

    def describe(self) -> Proposal:
        firm = cases.lock_defaulter(self.defaulter_id, defaulted_on=self.defaulted_on)
        edition = cases.edition_for(self.defaulted_on)
        cases.check_figures(self.figures)
        currency = house.currency()
        return Proposal(
            chain=firm.chain,
            title=f"Declare {firm} in default",
            effect="Approving opens the case. The firm can no longer bid, its appointments end, "
            "and its contribution is used first.",
            url=reverse("cases"),
            facts=[
                ("Firm", f"{firm} ({firm.id})"),
                ("LEI", firm.lei or "Not given"),
                ("Day of the default", f"{self.defaulted_on:%A}, {day(self.defaulted_on)}"),
                ("Edition of the rulebook", edition),
            ],
            exhibits=[
                Exhibit(
                    title="Figures",
                    columns=["Group", f"Loss, {currency}", f"Collateral, {currency}"],
                    rows=[
                        [group_id, format_amount(loss), format_amount(collateral)]
                        for group_id, (loss, collateral) in sorted(self.figures.items())
                    ],
                    figures=[1, 2],
                )
            ],
        )

    def run(self, *, by: Person) -> Case:
        return cases.open_case(
            defaulter=Firm.objects.get(id=self.defaulter_id),
            defaulted_on=self.defaulted_on,
            figures=self.figures,
            by=by,
        )


class CorrectFigures(Action, frozen=True, kw_only=True):
    name = "case.correct_figures"

    case_id: UUID
    figures: dict[str, tuple[Decimal, Decimal]]
    reason: str

    def describe(self) -> Proposal:
        case = self._case()
        before, rows = cases.figures_of(case), []
        for group_id, new in sorted(cases.changed_figures(case, self.figures).items()):
            old = before.get(group_id)
            for index, label in enumerate(["Loss", "Collateral"]):
                now = format_amount(old[index]) if old else "Not in the case"
                rows.append([group_id, label, now, format_amount(new[index])])
        currency = house.currency()
        return Proposal(
            chain=case.chain,
            title=f"Correct the figures: {case}",
            effect="What the collateral does not cover falls on the default fund.",
            url=case.get_absolute_url(),
            facts=[("Reason", self.reason)],
            exhibits=[
                Exhibit(
                    title="Figures",
                    columns=["Group", "Figure", f"Now, {currency}", f"Afterwards, {currency}"],
                    rows=rows,
                    figures=[2, 3],
                )
            ],
        )

    def run(self, *, by: Person) -> Case:
        case = self._case()
        return cases.correct_figures(case=case, figures=self.figures, reason=self.reason, by=by)

    def is_routine(self) -> bool:
        return self._case().is_drill

    def _case(self) -> Case:
        return cases.lock_case(Case(id=self.case_id))
