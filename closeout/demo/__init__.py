"""What `closeout demo` puts into an empty database: a case file's world, or the sample's."""

from typing import Any

from django.db import transaction

from closeout.demo import logins, real_size, rivals, sample, sample_clients, world
from participants.models import Firm, Person
from records import audit
from records.models import AuditRow
from rulebook.case import Case

PREPARED = "demo.prepared"


class NotADemo(Exception):
    """The database holds something that the demo did not put there."""


class SmallDemo(Exception):
    """The real size was asked for, and the database holds another demo."""


def is_demo() -> bool:
    return AuditRow.objects.filter(chain=audit.HOUSE.chain, action=PREPARED).exists()


@transaction.atomic
def prepare(source: Case | None, *, is_real_size: bool = False) -> dict[str, Any]:
    """Fill the database unless it has been filled, and return the content of `logins.json`."""
    if not is_demo():
        if Person.objects.exists() or Firm.objects.exists():
            raise NotADemo
        scene = real_size if is_real_size else sample
        staff, deputies = logins.add_staff(), {}
        case = world.build(source or scene.fund(), by=staff[0])
        if source is None:
            sample.add_appointees(by=staff[0])
            sample_clients.add_clients()
            deputies[sample_clients.BACKUP] = logins.add_deputy(sample_clients.BACKUP).username
        people = logins.add_managers(Firm.objects.all())
        if source is None:
            scene.get_under_way(case, staff, people)
            sample_clients.open_porting(case, *staff)
        usernames = {firm_id: person.username for firm_id, person in people.items()}
        audit.record(
            audit.HOUSE, PREPARED, by=None, case=case.id, firms=usernames, deputies=deputies
        )
    played = sorted(rivals.chosen())
    if is_real_size and not played:
        raise SmallDemo
    prepared = AuditRow.objects.get(chain=audit.HOUSE.chain, action=PREPARED).data
    listing = {
        "case": prepared["case"],
        **logins.listing(prepared["firms"], prepared.get("deputies", {})),
    }
    return listing | {"rivals": played} if played else listing
