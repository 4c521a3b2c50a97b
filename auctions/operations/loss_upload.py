"""A case's losses and collateral, from a spreadsheet."""

from auctions.models import Case
from auctions.operations import cases
from auctions.operations.case_actions import CorrectFigures
from core.render.formatting import money
from participants.models import Group
from records.uploads import Change, Importer, differences
from sheets.faults import Fault, SheetError, quoted
from sheets.kinds import LAYOUTS
from sheets.layouts import MAX_FAULTS, Upload


class Losses(Importer):
    layout = LAYOUTS["losses"]
    intro = "Each row replaces a group's figures. Groups that the file leaves out keep theirs."

    def __init__(self, case: Case) -> None:
        self.case = case

    def plan(self, upload: Upload) -> list[Change]:
        case = cases.lock_case(self.case)
        cases.require_open(case)
        wanted, now = self._figures(upload), cases.figures_of(case)
        cases.check_figures({**now, **wanted})
        before, after = (
            {
                group: {"Loss": money(loss), "Collateral": money(collateral)}
                for group, (loss, collateral) in figures.items()
                if group in wanted
            }
            for figures in (now, wanted)
        )
        return list(differences(before, after))

    def action(self, upload: Upload) -> CorrectFigures:
        figures = dict(self._figures(upload))
        return CorrectFigures(case_id=self.case.id, figures=figures, reason="Uploaded from a file.")

    def _figures(self, upload: Upload) -> cases.Figures:
        known = set(Group.objects.values_list("id", flat=True))
        faults = [
            Fault(row.row, "Liquidation Group", f"{quoted(group)} is not known. Add it first.")
            for row in upload.records
            if (group := row["liquidation_group"]) not in known
        ]
        if faults:
            raise SheetError(faults[:MAX_FAULTS])
        return {
            row["liquidation_group"]: (row["loss"], row["collateral"]) for row in upload.records
        }
