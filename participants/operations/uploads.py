"""The spreadsheets from which a clearing house loads its groups, members and their activity."""

from collections.abc import Iterable, Iterator
from typing import Any

from core.render import formatting
from participants.models import Activity, Firm, Group, Person
from participants.operations.firms import Details, Register
from records import audit
from records.uploads import Change, Importer, differences
from sheets.columns import spell
from sheets.faults import Fault, SheetError
from sheets.kinds import LAYOUTS, MEMBER_TYPES
from sheets.layouts import MAX_FAULTS, Record, Upload


class Groups(Importer):
    layout = LAYOUTS["groups"]
    intro = "Each row adds a group or updates it. Groups that the file leaves out stay as they are."

    def plan(self, upload: Upload) -> list[Change]:
        new = self._groups(upload)
        old = Group.objects.select_for_update(no_key=True).filter(id__in=[g.id for g in new])
        before, after = (
            {g.id: {"Name": g.name, "Margin": formatting.money(g.margin)} for g in groups}
            for groups in (old, new)
        )
        return list(differences(before, after))

    def apply(self, upload: Upload, *, by: Person) -> None:
        audit.record(audit.HOUSE, "groups.uploaded", by=by, changes=self.plan(upload))
        Group.objects.bulk_create(
            self._groups(upload),
            update_conflicts=True,
            unique_fields=["id"],
            update_fields=["name", "margin"],
        )

    def _groups(self, upload: Upload) -> list[Group]:
        return [
            Group(id=row["liquidation_group"], name=row["name"], margin=row["margin"])
            for row in upload.records
        ]


class Members(Importer):
    layout = LAYOUTS["members"]
    intro = (
        "Each row adds a firm or updates it. Firms and columns that the file leaves out stay as "
        "they are, and an empty cell clears its value."
    )
    KINDS = dict(zip(MEMBER_TYPES, Firm.Kind.values, strict=True))
    COLUMNS = {{"type": "kind"}.get(c.name, c.name): c for c in layout.columns[1:]}

    def plan(self, upload: Upload) -> list[Change]:
        register = self._register(upload)
        rows = {row["member_id"]: row.row for row in upload.records}
        columns = {"id": self.layout.columns[0], **self.COLUMNS}
        _refuse(
            Fault(rows[flaw.firm_id], columns[flaw.field].title, flaw.message)
            for flaw in register.flaws()
        )
        before = {key: self._shown(old) for key, old in register.before.items() if key in rows}
        after = {key: self._shown(new) for key, new in register.after.items()}
        return list(differences(before, after))

    def apply(self, upload: Upload, *, by: Person) -> None:
        self._register(upload).save(by=by)

    def _register(self, upload: Upload) -> Register:
        given = [field for field, column in self.COLUMNS.items() if column in upload.columns]
        return Register(
            {
                row["member_id"]: {field: self._value(field, row) for field in given}
                for row in upload.records
            }
        )

    def _value(self, field: str, row: Record) -> Any:
        if field == "kind":
            return self.KINDS[row["type"]]
        if field == "indemnified":
            return bool(row[field])
        return "" if row[field] is None and field != "clearing_agent" else row[field]

    def _shown(self, details: Details) -> dict[str, str]:
        details = details | {"kind": Firm.Kind(details["kind"]).label}
        return {column.title: spell(details[field]) for field, column in self.COLUMNS.items()}


class Activities(Importer):
    layout = LAYOUTS["activity"]
    intro = (
        "The file replaces all activity in the groups that it names, since a Member with no row "
        "has not traded there. Other groups stay as they are."
    )

    def plan(self, upload: Upload) -> list[Change]:
        _refuse(self._faults(upload))
        new = self._rows(upload)
        old = Activity.objects.filter(group__in={row.group_id for row in new})
        return list(differences(self._shown(old.order_by(*Activity.KEY)), self._shown(new)))

    def apply(self, upload: Upload, *, by: Person) -> None:
        audit.record(audit.HOUSE, "activity.uploaded", by=by, changes=self.plan(upload))
        new = self._rows(upload)
        Activity.objects.filter(group__in={row.group_id for row in new}).delete()
        Activity.objects.bulk_create(new, batch_size=5000)

    def _faults(self, upload: Upload) -> Iterator[Fault]:
        members = set(Firm.objects.filter(kind__in=Firm.DIRECT_KINDS).values_list("id", flat=True))
        groups = set(Group.objects.values_list("id", flat=True))
        for row in upload.records:
            if row["member_id"] not in members:
                message = f"There is no member {row['member_id']}. Upload the members first."
                yield Fault(row.row, "Member ID", message)
            if row["liquidation_group"] not in groups:
                message = f"There is no group {row['liquidation_group']}. Upload the groups first."
                yield Fault(row.row, "Liquidation Group", message)

    def _rows(self, upload: Upload) -> list[Activity]:
        return [
            Activity(
                firm_id=row["member_id"],
                group_id=row["liquidation_group"],
                currency=row["currency"],
                cluster=row["bonds_cluster"] or "",
                trades=row["trades"],
                notional=row["notional"],
                margin=row["margin"],
            )
            for row in upload.records
        ]

    def _shown(self, rows: Iterable[Activity]) -> dict[str, dict[str, str]]:
        return {
            str(row): {
                "Trades": formatting.number(row.trades),
                "Notional": formatting.money(row.notional, row.currency),
                "Margin": formatting.money(row.margin),
            }
            for row in rows
        }


def _refuse(faults: Iterable[Fault]) -> None:
    if found := sorted(faults, key=lambda fault: fault.row or 0):
        raise SheetError(found[:MAX_FAULTS])
