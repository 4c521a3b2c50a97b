"""The spreadsheets from which a clearing house loads its groups, members and their activity."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from django.urls import reverse

from core import house
from core.refusals import Refused
from core.render import formatting
from participants.models import Activity, Firm, Group, Person
from participants.operations.firms import ChangeFirms, Details, RegisterChange
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from records.uploads import Change, Importer, differences
from sheets.columns import spell
from sheets.faults import Fault, SheetError
from sheets.kinds import LAYOUTS, MEMBER_TYPES, PRODUCT_TYPES
from sheets.layouts import MAX_FAULTS, Record, Upload


class SetGroups(Action, frozen=True):
    """Add or update Liquidation Groups: a name, a margin and a product type for each id."""

    name = "groups.set"

    groups: dict[str, tuple[str, Decimal, str]]

    def describe(self) -> Proposal:
        rows = sorted([each.subject, "; ".join(each.details)] for each in self.changes())
        return Proposal(
            chain=audit.HOUSE.chain,
            title="Change the Liquidation Groups",
            effect="The margins share the clearing house's own money among the groups, in every "
            "default that is not realised yet.",
            url=reverse("groups"),
            exhibits=[Exhibit(title="Changes", columns=["Group", "Change"], rows=rows)],
        )

    def run(self, *, by: Person) -> None:
        stored = self._stored()
        changed = {key: new for key, new in self.groups.items() if new != stored.get(key)}
        audit.record(
            audit.HOUSE,
            "groups.uploaded",
            by=by,
            before=self._shown({key: old for key, old in stored.items() if key in changed}),
            after=self._shown(changed),
        )
        Group.objects.bulk_create(
            [
                Group(id=key, name=name, margin=margin, product_type=product_type)
                for key, (name, margin, product_type) in changed.items()
            ],
            update_conflicts=True,
            unique_fields=["id"],
            update_fields=["name", "margin", "product_type"],
        )

    def is_routine(self) -> bool:
        """New groups and new names are, but not another margin or product type."""
        return all(self.groups[key][1:] == old[1:] for key, old in self._stored().items())

    def changes(self) -> list[Change]:
        return list(differences(self._shown(self._stored()), self._shown(self.groups)))

    def _stored(self) -> dict[str, tuple[str, Decimal, str]]:
        stored = Group.objects.select_for_update(no_key=True).filter(id__in=self.groups)
        return {group.id: (group.name, group.margin, group.product_type) for group in stored}

    def _shown(self, groups: dict[str, tuple[str, Decimal, str]]) -> dict[str, dict[str, str]]:
        shown = {}
        for key, (name, margin, product_type) in groups.items():
            label = Group.ProductType(product_type).label if product_type else ""
            shown[key] = {"Name": name, "Margin": formatting.money(margin), "Product type": label}
        return shown


class Groups(Importer):
    layout = LAYOUTS["groups"]
    intro = "Each row adds a group or updates it. Groups that the file leaves out stay as they are."
    TYPES = dict(zip(PRODUCT_TYPES, Group.ProductType.values, strict=True))

    def plan(self, upload: Upload) -> list[Change]:
        return self.action(upload).changes()

    def action(self, upload: Upload) -> SetGroups:
        is_given = any(column.name == "product_type" for column in upload.columns)
        stored = dict(Group.objects.values_list("id", "product_type"))
        groups = {}
        for row in upload.records:
            key = row["liquidation_group"]
            product_type = self.TYPES.get(row["product_type"]) if is_given else stored.get(key)
            groups[key] = row["name"], row["margin"], product_type or ""
        return SetGroups(groups)


class Members(Importer):
    layout = LAYOUTS["members"]
    intro = (
        "Each row adds a firm or updates it. Firms and columns that the file leaves out stay as "
        "they are, and an empty cell clears its value."
    )
    KINDS = dict(zip(MEMBER_TYPES, Firm.Kind.values, strict=True))
    # By the name of the firm's field. The first column is its id.
    COLUMNS = {("kind" if each.name == "type" else each.name): each for each in layout.columns[1:]}

    def plan(self, upload: Upload) -> list[Change]:
        register = RegisterChange(self.action(upload).changes)
        rows = {row["member_id"]: row.row for row in upload.records}
        columns = {"id": self.layout.columns[0], **self.COLUMNS}
        _refuse(
            Fault(rows[error.firm_id], columns[error.field].title, error.message)
            for error in register.errors()
        )
        before = {key: self._shown(old) for key, old in register.before.items() if key in rows}
        after = {key: self._shown(new) for key, new in register.after.items()}
        return list(differences(before, after))

    def action(self, upload: Upload) -> ChangeFirms:
        given = [field for field, column in self.COLUMNS.items() if column in upload.columns]
        return ChangeFirms(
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
            try:
                house.require_currency(row["currency"])
            except Refused as refusal:
                yield Fault(row.row, "Currency", refusal.message)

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
