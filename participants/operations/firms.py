"""The register of firms. A form, the API and an upload all change it in the same way."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple, Self

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.validators import validate_email
from django.db import connection, transaction
from django.urls import reverse

from core import house, live
from core.refusals import Refused
from core.render import formatting
from core.web.pages import require_operator
from participants.models import Firm, Group, Licence, Person
from participants.operations.cleaning import clean_fields
from participants.queries.appointments import live_appointments
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook.case import Capacity
from sheets.columns import spell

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

# These decide what a firm owes, what it must bid for, or who is paid and told.
BINDING_FIELDS = (
    *("name", "lei", "kind", "clearing_agent", "indemnified", "licences"),
    *("currencies", "bond_currencies", "licences_ended_on", "trades_settled_on"),
    "coordinator_email",
)
DATE_FIELDS = ("licences_ended_on", "trades_settled_on")
EMAIL_FIELDS = ("coordinator_email", "deputy_email")
LABELS = {
    "kind": "Type",
    "lei": "LEI",
    "clearing_agent": "Clearing Agent",
    "currencies": "Currencies cleared",
    "bond_currencies": "Bonds Trading Sheet",
    "coordinator_email": "Coordinator's e-mail",
    "deputy_email": "Deputy's e-mail",
}

# A firm's `FIELDS` and its `licences`, with ids in place of rows.
Details = dict[str, Any]


class FieldError(NamedTuple):
    firm_id: str
    field: str
    message: str


def lock_register() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended('register', 0))")


class RegisterChange:
    """Changes to the locked register: every firm `before`, and the changed ones `after`."""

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

    def errors(self) -> Iterator[FieldError]:
        firms = self.before | self.after
        groups = set(Group.objects.values_list("id", flat=True))
        agents = {details["clearing_agent"]: firm_id for firm_id, details in firms.items()}
        for firm in Firm.with_simulated.filter(is_simulated=True, id__in=self.after):
            yield FieldError(
                firm.id, "id", "Drills use this ID for a simulated firm. Choose another."
            )
        for firm_id, details in self.after.items():
            for field, message in _field_errors(details, firms, groups):
                yield FieldError(firm_id, field, message)
            for field in self.changed_fields(firm_id):
                if message := _value_error(field, details[field]):
                    yield FieldError(firm_id, field, message)
            if firm_id in agents and firm_id in self.before and not _is_member(details):
                message = f"It is the Clearing Agent of {agents[firm_id]}, so it stays a Member."
                yield FieldError(firm_id, "kind", message)
        yield from self._stranded_appointments()

    def _stranded_appointments(self) -> Iterator[FieldError]:
        for appointment in live_appointments().select_related("appointer"):
            rests_on = [(appointment.appointer_id, "kind"), (appointment.appointee_id, "kind")]
            if appointment.capacity == Capacity.CLEARING_AGENT:
                rests_on.append((appointment.appointer_id, "clearing_agent"))
            for firm_id, field in rests_on:
                if firm_id in self.after and field in self.changed_fields(firm_id):
                    message = f"An appointment rests on this: {appointment}. End it first."
                    yield FieldError(firm_id, field, message)

    def check(self) -> None:
        for error in self.errors():
            raise Refused(error.message, field=error.field)

    def changed_fields(self, firm_id: str) -> list[str]:
        old = self.before.get(firm_id, {})
        return [field for field, value in self.after[firm_id].items() if value != old.get(field)]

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
            old, fields = self.before.get(firm_id, {}), self.changed_fields(firm_id)
            audit.record(
                Firm(id=firm_id),
                "firm.edited" if old else "firm.added",
                by=by,
                before={field: old[field] for field in fields if old},
                after={field: details[field] for field in fields if old or details[field]},
            )
        live.hint(live.STAFF, *live.firm_topics(changed))


class ChangeFirms(Action, frozen=True):
    """Staff's changes to the register, from a form, the API or an upload."""

    name = "firms.change"

    changes: dict[str, Details]

    @classmethod
    def of_one(cls, firm_id: str, changes: Details) -> Self:
        return cls({firm_id: clean_fields(changes)})

    def describe(self) -> Proposal:
        register = self._register()
        register.check()
        rows = []
        for firm_id, new in sorted(register.after.items()):
            if (old := register.before.get(firm_id)) is None:
                rows.append([firm_id, "New firm", "", new["name"]])
                continue
            for field in register.changed_fields(firm_id):
                label = LABELS.get(field) or field.replace("_", " ").capitalize()
                rows.append([firm_id, label, _shown(field, old), _shown(field, new)])
        if len(register.after) == 1:
            [(firm_id, details)] = register.after.items()
            firm = Firm(id=firm_id)
            chain, url, title = firm.chain, firm.get_absolute_url(), f"Change {details['name']}"
            url = url if firm_id in register.before else reverse("firms")
        else:
            chain, url, title = audit.HOUSE.chain, reverse("firms"), "Change the register of firms"
        columns = ["Firm", "Detail", "Now", "Afterwards"]
        return Proposal(
            chain=chain,
            title=title,
            effect="Type, agent and leaving dates decide what a firm is liable for in a default, "
            "also in one that has begun. Licences and currencies decide where it must bid.",
            url=url,
            exhibits=[Exhibit(title="Changes", columns=columns, rows=rows)],
        )

    def run(self, *, by: Person) -> None:
        self._register().save(by=by)

    def is_routine(self) -> bool:
        """New firms, addresses and telephone numbers bind nobody."""
        register = self._register()
        return not any(
            field in BINDING_FIELDS
            for firm_id in register.after.keys() & register.before.keys()
            for field in register.changed_fields(firm_id)
        )

    def _register(self) -> RegisterChange:
        return RegisterChange(
            {firm_id: _with_dates(each) for firm_id, each in self.changes.items()}
        )


@transaction.atomic
def add_firm(*, id: str, by: Person, **details: Any) -> Firm:
    require_operator(by)
    firm_id = clean_fields({"id": id})["id"]
    register = RegisterChange({firm_id: clean_fields(details)})
    if firm_id in register.before:
        raise Refused(f"{register.before[firm_id]['name']} already has this ID.", field="id")
    return _save_one(register, by=by)


@transaction.atomic
def edit_contacts(*, firm_id: str, by: Person, **changes: Any) -> Firm:
    """A firm's own managers change its `CONTACT_FIELDS`. Staff use `ChangeFirms`."""
    is_manager = by.firm_id == firm_id and by.manages()
    if not is_manager or changes.keys() - set(CONTACT_FIELDS):
        raise PermissionDenied(
            "Managers of the whole firm change its contacts, and staff the rest."
        )
    return _save_one(RegisterChange({firm_id: clean_fields(changes)}), by=by)


def details_of(firm: Firm) -> Details:
    return _columns(firm) | {"licences": firm.licensed_groups}


def _save_one(register: RegisterChange, *, by: Person) -> Firm:
    register.check()
    register.save(by=by)
    return Firm.objects.get(id__in=register.after)


def _with_dates(details: Details) -> Details:
    """A stored proposal holds its dates as text."""
    dates = {
        field: date.fromisoformat(details[field])
        for field in DATE_FIELDS
        if isinstance(details.get(field), str)
    }
    return details | dates


def _shown(field: str, details: Details) -> str:
    value = details[field]
    if field == "kind":
        return Firm.Kind(value).label
    if isinstance(value, date):
        return formatting.day(value)
    return spell(value) or "(empty)"


def _field_errors(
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


def _value_error(field: str, value: Any) -> str:
    """What is wrong with a new value, whatever the firm's other details. Empty if nothing is."""
    if field in EMAIL_FIELDS and value:
        try:
            validate_email(value)
        except ValidationError:
            return "No mail can be sent to this address. Enter one like kim@example.com."
    if field in ("currencies", "bond_currencies"):
        try:
            for code in value:
                house.require_currency(code)
        except Refused as refusal:
            return refusal.message
    return ""


def _is_member(details: Details) -> bool:
    return details["kind"] in Firm.MEMBER_KINDS


def _columns(firm: Firm) -> Details:
    return {field: firm.serializable_value(field) for field in FIELDS}


def _firm(firm_id: str, details: Details) -> Firm:
    columns = {field: details[field] for field in FIELDS}
    return Firm(id=firm_id, clearing_agent_id=columns.pop("clearing_agent"), **columns)
