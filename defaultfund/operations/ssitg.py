"""Moving the second skin in the game within the order of priority."""

from dataclasses import replace
from uuid import UUID

from django.urls import reverse

from auctions.models import Case
from core import house
from core.refusals import Refused
from core.render.formatting import format_amount
from defaultfund.models import CaseFund
from defaultfund.operations.ledger import lock_books
from defaultfund.queries.case_file import decided, standing_outcome
from defaultfund.queries.stored import fund_of
from defaultfund.queries.waterfall import Waterfall, side_by_side
from participants.models import Person
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook.editions import TITLES, Step, ssitg_places

RULE = "FCM Default Rules 3.1.3 (2)"


def note_tool_in_use(case: Case, *, tool: str) -> None:
    """For whoever applies a tool for unsold positions: from now on the SSITG may be moved."""
    CaseFund.objects.update_or_create(case=case, defaults={"tool_in_use": tool})


class MoveSsitg(Action, frozen=True, kw_only=True):
    """With no `after`, the SSITG goes back to its own place."""

    name = "fund.move_ssitg"

    case_id: UUID
    after: Step | None
    indicator: str

    def describe(self) -> Proposal:
        lock_books()
        case = Case.objects.get(id=self.case_id)
        fund, places = fund_of(case), ssitg_places(case.edition)
        if not places:
            raise Refused(f"The edition of {case.edition} has no SSITG.")
        if self.after and not fund.tool_in_use:
            raise Refused(
                f"The SSITG can be moved only while a tool for unsold positions is in use ({RULE})."
            )
        if self.after and self.after not in places:
            raise Refused(f"The SSITG cannot follow “{TITLES[self.after]}”.", field="after")
        if (self.after or "") == fund.ssitg_after:
            raise Refused("The SSITG is there already.", field="after")
        before = standing_outcome(case)
        after = decided(replace(before.file, ssitg_after=self.after))
        return Proposal(
            chain=case.chain,
            title=case.marked(f"Move the SSITG in the default of {case.defaulter}"),
            effect="Approving changes the case file. The ledger follows at the next realisation.",
            url=reverse("fund_case", args=[case.id]),
            facts=[
                ("New place", self._place),
                ("Recovery indicator", self.indicator),
                ("Tool in use", fund.tool_in_use or "None"),
                ("Rule", RULE),
            ],
            exhibits=[
                Exhibit(
                    title="The waterfall",
                    columns=["Step", f"Now, {house.currency()}", f"Afterwards, {house.currency()}"],
                    rows=[
                        [change.label, format_amount(change.before), format_amount(change.after)]
                        for change in side_by_side(Waterfall(before), Waterfall(after))
                    ],
                    figures=[1, 2],
                )
            ],
        )

    def run(self, *, by: Person) -> None:
        case = Case.objects.get(id=self.case_id)
        CaseFund.objects.update_or_create(case=case, defaults={"ssitg_after": self.after or ""})
        audit.record(case, "fund.ssitg_moved", by=by, title=self._place, reason=self.indicator)

    @property
    def _place(self) -> str:
        return f"After “{TITLES[self.after]}”" if self.after else "Its own place"
