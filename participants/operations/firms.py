"""The register of firms. A form, the API and an upload all change it in the same way."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from django.core.exceptions import PermissionDenied
from django.db import connection, transaction

from core import live
from core.refusals import Refused
from core.web.pages import require_operator
from participants.models import Firm, Group, Licence, Person
from participants.operations.typed import tidied
from participants.queries.appointments import live_appointments
from records import audit
from rulebook.case import Capacity

# What a firm's own managers keep current.
CONTACT_FIELDS = (
    "coordinator",
    "coordinator_email",
    "coordinator_phone",
    "deputy",
    "deputy_email",
    "deputy_phone",
    "bond_currencies",
)
FIELDS = (
    *("name", "kind", "clearing_agent", "indemnified"),
    *("lei", "street", "postcode", "city", "country"),
    *("currencies", *CONTACT_FIELDS, "licences_ended_on", "trades_settled_on"),
)

# A firm's `FIELDS` and its `licences`, with ids in place of rows.
Details = dict[str, Any]


class Flaw(NamedTuple):
    firm_id: str
    field: str
    message: str


def lock_register() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended('register', 0))")


class Register:
    """Every firm as it is, locked, and as it would be after `changes`."""

    def __init__(self, changes: Mapping[str, Details]) -> None:
        lock_register()
        self.before = {
            firm.id: details_of(firm) for firm in Firm.objects.prefetch_related("licences")
        }
        blank: Details = _columns(Firm()) | {"licences": []}
        self.after = {
            firm_id: self.before.get(firm_id, blank) | change for firm_id, change in changes.items()
        }
        for details in self.after.values():
            details["licences"] = sorted(set(details["licences"]))

    def flaws(self) -> Iterator[Flaw]:
        firms = self.before | self.after
        groups = set(Group.objects.values_list("id", flat=True))
        agents = {details["clearing_agent"]: firm_id for firm_id, details in firms.items()}
        for firm in Firm.with_simulated.filter(is_simulated=True, id__in=self.after):
            yield Flaw(firm.id, "id", "Drills use this ID for a simulated firm. Choose another.")
        for firm_id, details in self.after.items():
            for field, message in _flaws(details, firms, groups):
                yield Flaw(firm_id, field, message)
            if firm_id in agents and firm_id in self.before and not _is_member(details):
                message = f"It is the Clearing Agent of {agents[firm_id]}, so it stays a Member."
                yield Flaw(firm_id, "kind", message)
        yield from self._stranded_appointments()

    def _stranded_appointments(self) -> Iterator[Flaw]:
        for appointment in live_appointments().select_related("appointer"):
            rests_on = [(appointment.appointer_id, "kind"), (appointment.appointee_id, "kind")]
            if appointment.capacity == Capacity.CLEARING_AGENT:
                rests_on.append((appointment.appointer_id, "clearing_agent"))
            for firm_id, field in rests_on:
                if (
                    firm_id in self.after
                    and self.after[firm_id][field] != self.before[firm_id][field]
                ):
                    yield Flaw(
                        firm_id,
                        field,
                        f"An appointment rests on this: {appointment}. End it first.",
                    )

    def save(self, *, by: Person) -> None:
        changed = {key: new for key, new in self.after.items() if new != self.before.get(key)}
        Firm.objects.bulk_create(
            [_firm(firm_id, details) for firm_id, details in sorted(changed.items())],
            update_conflicts=True,
            unique_fields=["id"],
            update_fields=FIELDS,
        )
        Licence.objects.filter(firm__in=changed).delete()
        Licence.objects.bulk_create(
            Licence(firm_id=firm_id, group_id=group_id)
            for firm_id, details in changed.items()
            for group_id in details["licences"]
        )
        for firm_id, details in sorted(changed.items()):
            old = self.before.get(firm_id, {})
            audit.record(
                Firm(id=firm_id),
                "firm.edited" if old else "firm.added",
                by=by,
                changes={key: value for key, value in details.items() if value != old.get(key)},
            )
        live.hint(live.STAFF, *live.firm_topics(changed))


@transaction.atomic
def add_firm(*, id: str, by: Person, **details: Any) -> Firm:
    require_operator(by)
    firm_id = tidied({"id": id})["id"]
    register = Register({firm_id: tidied(details)})
    if firm_id in register.before:
        raise Refused(f"{register.before[firm_id]['name']} already has this ID.", field="id")
    return _save_one(register, by=by)


@transaction.atomic
def edit_firm(*, firm_id: str, by: Person, **changes: Any) -> Firm:
    """Operators change anything. A firm's managers change its `CONTACT_FIELDS`."""
    if not (by.firm_id == firm_id and by.manages() and changes.keys() <= set(CONTACT_FIELDS)):
        if not by.is_staff:
            raise PermissionDenied(
                "Managers of the whole firm change its contacts, and staff the rest."
            )
        require_operator(by)
    return _save_one(Register({firm_id: tidied(changes)}), by=by)


def details_of(firm: Firm) -> Details:
    return _columns(firm) | {"licences": firm.licensed_groups}


def _save_one(register: Register, *, by: Person) -> Firm:
    for flaw in register.flaws():
        raise Refused(flaw.message, field=flaw.field)
    register.save(by=by)
    return Firm.objects.get(id__in=register.after)


def _flaws(
    details: Details, firms: Mapping[str, Details], groups: set[str]
) -> Iterator[tuple[str, str]]:
    agent = details["clearing_agent"]
    if details["kind"] != Firm.Kind.ISA_DIRECT:
        if agent:
            yield "clearing_agent", "Only an ISA Direct member has a Clearing Agent."
        if details["indemnified"]:
            yield "indemnified", "Only an ISA Direct member can be indemnified."
    elif not agent:
        yield "clearing_agent", "An ISA Direct member needs a Clearing Agent. Name one."
    elif agent not in firms or not _is_member(firms[agent]):
        yield "clearing_agent", f"{agent} is not a Clearing Member. Name one that is."
    if details["licences"] and details["kind"] not in Firm.DIRECT_KINDS:
        yield "licences", "A client or a bidding agent holds no licence."
    for group_id in details["licences"]:
        if group_id not in groups:
            yield "licences", f"There is no Liquidation Group {group_id}. Upload the groups first."


def _is_member(details: Details) -> bool:
    return details["kind"] in Firm.MEMBER_KINDS


def _columns(firm: Firm) -> Details:
    return {field: firm.serializable_value(field) for field in FIELDS}


def _firm(firm_id: str, details: Details) -> Firm:
    columns = {field: details[field] for field in FIELDS}
    return Firm(id=firm_id, clearing_agent_id=columns.pop("clearing_agent"), **columns)
