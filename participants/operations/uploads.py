"""The spreadsheets from which a clearing house loads its groups, members and their activity."""

from doors import figures
from doors.uploads import Change, Importer, differences
from participants.models import Group, Person
from records import audit
from sheets.kinds import LAYOUTS
from sheets.layouts import Upload


class Groups(Importer):
    layout = LAYOUTS["groups"]
    intro = "Each row adds a group or updates it. Groups that the file leaves out stay as they are."

    def plan(self, upload: Upload) -> list[Change]:
        new = self._groups(upload)
        old = Group.objects.select_for_update(no_key=True).filter(id__in=[g.id for g in new])
        before, after = (
            {g.id: {"Name": g.name, "Margin": figures.money(g.margin)} for g in groups}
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
