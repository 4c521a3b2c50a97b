"""Accounts for programs. A firm's outlive its people, and none can sign, manage or approve.

The house's service account has an owner, who alone makes its tokens. What it proposes counts as
the owner's proposal, so that one person cannot both propose and approve.
"""

import secrets
from uuid import UUID

from django.db import transaction
from django.urls import reverse
from django.utils.text import slugify

from core.refusals import Refused
from participants.models import Firm, Person
from participants.operations import people
from participants.operations.cleaning import clean_fields, require_groups
from records import audit
from records.approvals import Action
from records.proposals import Proposal

MOST_SERVICE_ACCOUNTS = 50
POWERS = {
    "operator": "A program can then make entries and proposals, but approve none.",
    "auditor": "A program can then read all that staff can read, and change nothing.",
}


@transaction.atomic
def add_for_firm(*, name: str, roles: people.Roles, by: Person) -> Person:
    people.require_manager(by, firm_id=by.firm_id, group_ids=[None])
    require_groups(roles, field="roles")
    if not roles:
        raise Refused("Give it a role in at least one group.", field="roles")
    account = _create(_checked_name(name, firm=by.firm), firm=by.firm)
    people.grant(account, roles)
    _record(account, by=by)
    return account


class AddForHouse(Action, frozen=True, kw_only=True):
    name = "service_account.add"

    account_name: str
    role: str
    owner_id: UUID

    def describe(self) -> Proposal:
        owner = Person.objects.select_for_update(no_key=True).get(id=self.owner_id)
        if owner.is_service or not owner.is_operator:
            raise Refused("A service account's owner is a person, and an operator.")
        name = _checked_name(self.account_name, firm=None)
        return Proposal(
            chain=audit.HOUSE.chain,
            title=f"Add the service account {name} as an {self.role}",
            effect=POWERS[self.role],
            url=reverse("staff"),
            facts=[("Owner, who makes its tokens", f"{owner} ({owner.username})")],
        )

    def run(self, *, by: Person) -> None:
        name = _checked_name(self.account_name, firm=None)
        _record(_create(name, staff_role=self.role, owner_id=self.owner_id), by=by)


def _checked_name(name: str, *, firm: Firm | None) -> str:
    name = str(clean_fields({"name": name})["name"])
    accounts = Person.objects.filter(is_service=True, is_active=True, firm=firm)
    if accounts.filter(name__iexact=name).exists():
        raise Refused("There is a service account of this name already.", field="name")
    if accounts.count() >= MOST_SERVICE_ACCOUNTS:
        raise Refused(f"The limit is {MOST_SERVICE_ACCOUNTS} service accounts. Remove one first.")
    return name


def _create(name: str, **fields: object) -> Person:
    username = f"service:{slugify(name)[:40]}:{secrets.token_hex(3)}"
    account = Person(username=username, name=name, is_service=True, **fields)
    account.set_unusable_password()
    account.save()
    return account


def _record(account: Person, *, by: Person) -> None:
    after = {"roles": people.describe_roles(account)}
    people.record(account, "service_account.added", by=by, after=after)
