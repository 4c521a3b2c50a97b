"""The spreadsheets of requirements and of payments."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db.models import Q, Sum
from django.db.models.functions import Coalesce

from core.refusals import Refused
from core.render.formatting import day, money, today
from defaultfund.models import Contribution, Entry, Movement
from defaultfund.operations.ledger import lock_books, post
from defaultfund.operations.payments import check_payment
from defaultfund.operations.requirements import (
    SetRequirements,
    check_part,
    contributions_by_code,
    require_open_day,
)
from defaultfund.postings import Leg, added_up, from_outside, paid_in
from defaultfund.queries import requirements
from participants.models import Group, Person
from records import audit
from records.uploads import Change, Importer, differences
from sheets.faults import Fault, SheetError, quoted
from sheets.kinds import LAYOUTS
from sheets.layouts import MAX_FAULTS, Upload

UPLOAD = "Upload "
COLUMNS = {
    "member": "Member ID",
    "group": "Liquidation Group",
    "currency": "Currency",
    "amount": "Amount",
    "value_on": "Value Date",
}


class Requirements(Importer):
    layout = LAYOUTS["requirements"]
    intro = (
        "A member's rows replace its whole requirement from the chosen day on. "
        "Members that the file leaves out keep theirs."
    )

    def __init__(self, effective_on: date) -> None:
        self.effective_on = effective_on

    def plan(self, upload: Upload) -> list[Change]:
        require_open_day(self.effective_on)
        wanted = {owner.id: parts for owner, parts in self._wanted(upload).items()}
        now = requirements.parts(self.effective_on)
        before, after = (
            {
                f"{owner} in {group} {currency}".strip(): {
                    f"Requirement from {day(self.effective_on)}": money(amount)
                }
                for owner in wanted
                for (group, currency), amount in state.get(owner, {}).items()
            }
            for state in (now, wanted)
        )
        return list(differences(before, after))

    def action(self, upload: Upload) -> SetRequirements:
        rows = [
            (row["member_id"], row["liquidation_group"], row["currency"] or "", row["requirement"])
            for row in upload.records
        ]
        return SetRequirements(rows=rows, effective_on=self.effective_on)

    def _wanted(self, upload: Upload) -> dict[Contribution, requirements.Parts]:
        owners, groups = contributions_by_code(), set(Group.objects.values_list("id", flat=True))
        wanted: dict[Contribution, requirements.Parts] = defaultdict(dict)
        faults = []
        for row in upload.records:
            member, group = row["member_id"], row["liquidation_group"]
            part = group, row["currency"] or ""
            try:
                owner = check_part(member, *part, owners=owners, groups=groups)
            except Refused as refusal:
                faults.append(_fault(row.row, refusal))
                continue
            if part in wanted[owner]:
                message = f"An earlier row gives this for the contribution {owner}."
                faults.append(Fault(row.row, "Member ID", message))
            wanted[owner][part] = row["requirement"]
        if faults:
            raise SheetError(faults[:MAX_FAULTS])
        return wanted


class Payments(Importer):
    layout = LAYOUTS["payments"]
    intro = "Each row is added to a contribution. A row with no value date is booked today."

    def plan(self, upload: Upload) -> list[Change]:
        lock_books()
        by_day = self._by_day(upload)
        return [
            Change("add", str(leg.contribution_id), [f"Paid in {money(sum_)} on {day(value_on)}"])
            for value_on, legs in by_day.items()
            for leg, sum_ in legs.items()
        ]

    def apply(self, upload: Upload, *, by: Person) -> None:
        for value_on, legs in self._by_day(upload).items():
            reference = _reference(value_on, legs)
            post(
                Movement.PAYMENT, from_outside(legs), value_on=value_on, reference=reference, by=by
            )

    def _by_day(self, upload: Upload) -> dict[date, dict[Leg, Decimal]]:
        owners, stored = contributions_by_code(), set(Contribution.objects.all())
        booked = _uploaded_before()
        rows, faults = defaultdict(list), []
        for row in upload.records:
            owner, value_on = owners.get(row["member_id"]), row["value_date"] or today()
            if owner is None or owner not in stored:
                message = f"{quoted(row['member_id'])} has no contribution. Give it a requirement."
                faults.append(Fault(row.row, "Member ID", message))
            elif (owner.id, value_on) in booked:
                message = (
                    f"An earlier upload booked a payment of {owner.id} on {day(value_on)}. "
                    "Remove this row or, if more money really came, enter it singly."
                )
                faults.append(Fault(row.row, "Member ID", message))
            elif row["amount"]:  # A row of 0 says that nothing came.
                try:
                    check_payment(owner, row["amount"], value_on=value_on)
                except Refused as refusal:
                    faults.append(_fault(row.row, refusal))
                rows[value_on].append((paid_in(owner.id), row["amount"]))
        if faults:
            raise SheetError(faults[:MAX_FAULTS])
        return {value_on: added_up(rows[value_on]) for value_on in sorted(rows)}


def _fault(row: int, refusal: Refused) -> Fault:
    return Fault(row, COLUMNS.get(refusal.field or ""), refusal.message)


def _uploaded_before() -> set[tuple[str, date]]:
    """The contributions and days of uploaded payments, unless those have been reversed."""
    entries = Entry.objects.filter(
        Q(transaction__reference__startswith=UPLOAD)
        | Q(transaction__corrects__reference__startswith=UPLOAD)
    )
    dated = entries.annotate(
        on=Coalesce("transaction__corrects__value_on", "transaction__value_on")
    )
    sums = dated.values_list("contribution", "on").annotate(sum=Sum("amount")).filter(sum__gt=0)
    return {(owner, value_on) for owner, value_on, _ in sums}


def _reference(value_on: date, legs: dict[Leg, Decimal]) -> str:
    paid = {str(leg.contribution_id): f"{sum_:.2f}" for leg, sum_ in legs.items()}
    return f"{UPLOAD}{audit.digest([value_on, paid])[:16]}"
