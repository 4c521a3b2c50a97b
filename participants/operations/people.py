"""Accounts, and what each may do."""

from collections.abc import Collection, Mapping
from uuid import UUID

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib.auth.hashers import make_password
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Q
from knox.models import AuthToken

from core import live
from core.refusals import Refused
from participants.models import Firm, Invite, Level, Person, Role
from participants.operations.cleaning import require_groups
from participants.operations.notices import notify_coordinator
from records import audit

# A level for each group's id. None stands for all groups.
Roles = Mapping[str | None, str]
MANAGER_OF_ALL: Roles = {None: Level.MANAGER}


@transaction.atomic
def add_person(
    *,
    username: str,
    email: str,
    name: str,
    password: str | None,
    firm: Firm | None = None,
    roles: Roles = MANAGER_OF_ALL,
    staff_role: str = "",
    by: Person | None = None,
) -> Person:
    """One of a firm's people, with `roles`, or one of the staff, with `staff_role`."""
    username, email = username.lower(), email.lower()
    refuse_if_taken(email, firm=firm)
    # Someone who was removed comes back under the name that the records know.
    person = Person.objects.filter(email=email).first()
    if person is None:
        refuse_if_taken(username, firm=firm)
        person = Person(username=username, email=email, firm=firm)
    person.name, person.staff_role, person.is_active = name, staff_role, True
    person.password = make_password(password)
    person.save()
    EmailAddress.objects.get_or_create(user=person, email=email, verified=True, primary=True)
    grant(person, roles if firm else {})
    record(person, "person.added", by=by, after={"roles": describe_roles(person)})
    if by and is_manager(person):
        notify_coordinator(person.firm, f"{person} ({email}) has joined as a manager.")
    return person


@transaction.atomic
def set_roles(*, person_id: UUID, roles: Roles, by: Person) -> Person:
    person = lock_colleague(person_id)
    old = dict(roles_of(person))
    changed = [key for key in old.keys() | roles.keys() if old.get(key) != roles.get(key)]
    require_manager(by, firm_id=person.firm_id, group_ids=changed)
    require_groups(roles, field="roles")
    if roles.get(None) != Level.MANAGER:
        _refuse_if_last_manager(person)
    before = describe_roles(person)
    grant(person, roles)
    after = describe_roles(person)
    if any(old.get(key) == Level.MANAGER for key in changed):
        Invite.objects.filter(invited_by=person).delete()
    record(person, "person.roles_set", by=by, before={"roles": before}, after={"roles": after})
    if any(Level.MANAGER in (old.get(key), roles.get(key)) for key in changed):
        change = f"{by} changed the roles of {person}. They were: {before}. They are: {after}."
        notify_coordinator(person.firm, change)
    return person


@transaction.atomic
def remove_person(*, person_id: UUID, by: Person) -> Person:
    """A manager closes a colleague's account. Its bids and signatures stand."""
    person = lock_colleague(person_id)
    require_manager(by, firm_id=person.firm_id, group_ids=[None])
    _refuse_if_last_manager(person)
    close_account(person, by=by)
    return person


def close_account(person: Person, *, by: Person) -> None:
    before = describe_roles(person)
    if is_manager(person):
        remover = "The clearing house" if by.is_staff else by
        notify_coordinator(person.firm, f"{remover} removed the manager {person} ({person.email}).")
    person.is_active = False
    person.save(update_fields=["is_active"])
    person.roles.all().delete()
    withdraw_delegations(person, by=by)
    void_credentials(person)
    record(person, "person.removed", by=by, before={"roles": before}, after={"roles": "None"})


def withdraw_delegations(person: Person, *, by: Person) -> None:
    """End the ways in which someone who loses a role could go on using it."""
    Invite.objects.filter(invited_by=person).delete()
    for account in person.service_accounts.filter(is_active=True):
        close_account(account, by=by)


def void_credentials(person: Person) -> None:
    """Remove the password, second factors and tokens. Django ends sessions with the password."""
    person.set_unusable_password()
    person.save(update_fields=["password"])
    Authenticator.objects.filter(user=person).delete()
    AuthToken.objects.filter(user=person).delete()
    person.tokens.all().delete()


def require_manager(by: Person, *, firm_id: str | None, group_ids: Collection[str | None]) -> None:
    if by.firm_id != firm_id or not by.roles.filter(level=Level.MANAGER).exists():
        raise PermissionDenied("Only the firm's own managers can do this.")
    for group_id in group_ids:
        if not by.manages(group_id):
            raise PermissionDenied(f"Only a manager in {group_id or 'all groups'} can do this.")


def refuse_if_taken(login: str, *, firm: Firm | None) -> None:
    """People sign in by username or by address, so neither may be another's of either kind."""
    holders = Person.objects.filter(Q(username__iexact=login) | Q(email__iexact=login))
    if holders.exclude(is_active=False, firm=firm, email=login.lower()).exists():
        raise Refused(f"{login} already has an account.", field="email")


def roles_of(person: Person) -> list[tuple[str | None, str]]:
    return list(person.roles.values_list("group", "level"))


def describe_roles(person: Person) -> str:
    roles = "; ".join(str(role) for role in person.roles.all())
    return person.get_staff_role_display() or roles or "None"


def is_manager(person: Person) -> bool:
    return person.roles.filter(level=Level.MANAGER).exists()


def record(person: Person, action: str, *, by: Person | None, **data: object) -> None:
    subject = person.firm or audit.HOUSE
    audit.record(subject, action, by=by, title=person.name, person=person.username, **data)
    live.hint(live.STAFF, *live.firm_topics(filter(None, [person.firm_id])))


def lock_colleague(person_id: UUID) -> Person:
    """Lock the person's firm, so that two managers cannot remove each other at once."""
    if not Firm.objects.select_for_update(no_key=True, of=["self"]).filter(people=person_id):
        raise Refused("A change to a member of staff needs a second operator. Propose it instead.")
    person = Person.objects.get(id=person_id)
    if not person.is_active:
        raise Refused(f"{person} has been removed. Invite them again.")
    return person


def _refuse_if_last_manager(person: Person) -> None:
    managers = Role.objects.filter(person__firm=person.firm_id, group=None, level=Level.MANAGER)
    if list(managers.values_list("person", flat=True)) == [person.id]:
        raise Refused(f"{person} is the only manager in all groups. Name another one first.")


def grant(person: Person, roles: Roles) -> None:
    if person.is_service and Level.MANAGER in roles.values():
        raise Refused("A service account is a viewer or a bidder, not a manager.", field="roles")
    person.roles.all().delete()
    Role.objects.bulk_create(
        Role(person=person, group_id=group_id, level=level) for group_id, level in roles.items()
    )


@transaction.atomic
def set_number_format(person: Person, *, number_format: str) -> None:
    before, after = {"number_format": person.number_format}, {"number_format": number_format}
    person.number_format = number_format
    person.save(update_fields=["number_format"])
    audit.record(person, "person.number_format_set", by=person, before=before, after=after)
