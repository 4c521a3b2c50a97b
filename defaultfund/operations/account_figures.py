"""Entering and correcting the figures of client accounts. Either can move the survivors' money."""

from collections.abc import Iterator, Mapping
from uuid import UUID

from django.urls import reverse
from msgspec.structs import replace

from auctions.models import Case
from auctions.operations.cases import lock_case
from core import house
from core.refusals import Refused
from core.render.formatting import format_amount, money, number
from defaultfund.models import Correction
from defaultfund.operations.case_corrections import require_reopened
from defaultfund.operations.corrections import Correct, Plan, require_new_realisation
from defaultfund.operations.ledger import lock_books
from participants.models import Person
from porting.operations import figures
from porting.operations.figures import Figures
from porting.operations.uploads import refuse
from porting.wording import counted, shortened
from records import audit
from records.proposals import Exhibit, Proposal
from records.uploads import Change, Importer, differences
from rulebook.case import ZERO, AccountFigures
from sheets.faults import Fault
from sheets.kinds import LAYOUTS
from sheets.layouts import Upload

NOT_REGISTERED = "Not on the register, so any surplus goes to the defaulter for its clients"


class SetAccountFigures(Correct, frozen=True, kw_only=True):
    """Replace all the figures of these accounts. Other accounts keep theirs."""

    name = "fund.set_account_figures"
    cause = "The figures of the defaulter's client accounts were corrected."

    case_id: UUID
    accounts: dict[str, dict[str, AccountFigures]]

    def plan(self) -> Plan:
        case, before = _locked(self.case_id)
        wanted = figures.changed(before, self.accounts)
        if not wanted:
            raise Refused("These are the figures that the case already has.")
        for fault in figures.faults(case, before, wanted):
            raise Refused(fault.message)
        return Plan(
            title=case.marked(f"Set the figures of {counted(len(wanted), 'client account')}"),
            effect="An account's shortfall joins the defaulter's own loss. Its surplus is returned "
            "to its clients at the next realisation, and lowers nobody else's loss.",
            url=reverse("account_figures", args=[case.id]),
            subject=case.chain,
            before=_totals(before),
            after=_totals({**before, **wanted}),
            case=case,
        )

    def describe(self) -> Proposal:
        proposal = super().describe()
        case, before = _locked(self.case_id)
        rows = list(_rows(case, before, figures.changed(before, self.accounts)))
        currency = house.currency()
        exhibit = Exhibit(
            title="Figures",
            columns=[
                "Account",
                "Group",
                "Now",
                f"Loss, {currency}",
                f"Collateral, {currency}",
                "Share",
            ],
            rows=rows,
            figures=[3, 4, 5],
        )
        exhibits = [shortened(exhibit), *proposal.exhibits]
        return replace(proposal, exhibits=exhibits, digest=audit.digest(rows))

    def apply(self, correction: Correction, *, by: Person) -> None:
        require_new_realisation(self._store(by=by), correction)

    def run(self, *, by: Person) -> None:
        if self.is_routine():
            self._store(by=by)  # A drill leaves no correction in the real fund's records.
        else:
            super().run(by=by)

    def is_routine(self) -> bool:
        return Case.objects.get(id=self.case_id).is_drill

    def _store(self, *, by: Person) -> Case:
        case, before = _locked(self.case_id)
        figures.store(case, figures.changed(before, self.accounts), reason=self.reason, by=by)
        return case


class FiguresFile(Importer):
    layout = LAYOUTS["account-figures"]
    intro = (
        "Give one row for each account that did not port, and each group of its positions. "
        "The rows replace all the figures of the accounts that they name. Others keep theirs."
    )

    def __init__(self, case: Case) -> None:
        self.case = case

    def plan(self, upload: Upload) -> list[Change]:
        case, before = _locked(self.case.id)
        wanted = self.action(upload).accounts
        rows: dict[tuple[str, str | None], int] = {}
        for row in upload.records:
            rows[row["account"], row["liquidation_group"]] = row.row
            rows.setdefault((row["account"], None), row.row)
        refuse(
            Fault(rows[each.code, each.group_id], None, each.message)
            for each in figures.faults(case, before, wanted)
        )
        after = _shown(wanted)
        for code in figures.unknown(case, wanted):
            for group_id in wanted[code]:
                after[f"{code} in {group_id}"]["Warning"] = NOT_REGISTERED
        old = _shown({code: groups for code, groups in before.items() if code in wanted})
        return list(differences(old, after))

    def action(self, upload: Upload) -> SetAccountFigures:
        accounts: dict[str, dict[str, AccountFigures]] = {}
        for row in upload.records:
            accounts.setdefault(row["account"], {})[row["liquidation_group"]] = AccountFigures(
                loss=row["loss"], collateral=row["collateral"], share=row["share"]
            )
        reason = "Uploaded from a file."
        return SetAccountFigures(case_id=self.case.id, accounts=accounts, reason=reason)


def _locked(case_id: UUID) -> tuple[Case, Figures]:
    lock_books()
    case = lock_case(Case(id=case_id))
    require_reopened(case)
    return case, figures.locked_figures(case)


def _in_words(each: AccountFigures) -> dict[str, str]:
    return {
        "Loss": format_amount(each.loss),
        "Collateral": format_amount(each.collateral),
        "Share": number(each.share),
    }


def _shown(accounts: Figures) -> dict[str, dict[str, str]]:
    return {
        f"{code} in {group_id}": _in_words(each)
        for code, groups in accounts.items()
        for group_id, each in groups.items()
    }


def _totals(accounts: Figures) -> Mapping[str, str]:
    rows = [each for groups in accounts.values() for each in groups.values()]
    return {
        "Accounts with figures": f"{sum(map(bool, accounts.values())):,}",
        "Their loss": money(sum((each.loss for each in rows), ZERO)),
        "Their collateral": money(sum((each.collateral for each in rows), ZERO)),
    }


def _rows(case: Case, before: Figures, wanted: Figures) -> Iterator[list[str]]:
    """Accounts that are not on the register come first, since a mistyped id looks like one."""
    unknown = set(figures.unknown(case, wanted))
    for code in sorted(wanted, key=lambda code: (code not in unknown, code)):
        old, new = before.get(code, {}), wanted[code]
        for group_id in sorted({*old, *new}):
            now = NOT_REGISTERED if code in unknown else "No figures"
            if group_id in old:
                now = ", ".join(f"{key} {text}" for key, text in _in_words(old[group_id]).items())
            values = _in_words(new[group_id]).values() if group_id in new else ["None"] * 3
            yield [code, group_id, now, *values]
