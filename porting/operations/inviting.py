"""A disclosed client gets its firm and its sign-in only when its Member has defaulted."""

from collections.abc import Iterable

from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Lower
from django.utils import timezone

from auctions.models import Case
from participants.models import Firm, Invite, Person
from participants.operations.invites import new_invite
from participants.operations.people import MANAGER_OF_ALL
from porting.details import Client
from porting.models import CaseClient
from records import audit, outbox


def add_client_firms(case: Case, clients: Iterable[Client], *, by: Person) -> None:
    wanted = {client.id: client for client in clients if client.id}
    known = set(Firm.with_simulated.filter(id__in=wanted).values_list("id", flat=True))
    new = [
        Firm(
            id=client.id,
            name=client.name,
            kind=Firm.Kind.CLIENT,
            coordinator=client.contact,
            coordinator_phone=client.phone,
        )
        for client in wanted.values()
        if client.id not in known
    ]
    if new:
        Firm.objects.bulk_create(new, batch_size=2000)
        # One row for all: a chain for each firm would take a database lock for each.
        audit.record(case, "clients.added", by=by, firms=sorted(firm.id for firm in new))


def invite_clients(case: Case, clients: Iterable[CaseClient], *, by: Person) -> None:
    """Invite the contact of each client that has no people and no open invitation.

    An address that already signs in for another firm is left out. Staff see that client among
    those to call.
    """
    contacts = {each.firm_id: each for each in clients if each.firm_id and each.email}
    has_people = Exists(Person.objects.filter(firm=OuterRef("pk"), is_active=True))
    is_invited = Exists(Invite.objects.filter(firm=OuterRef("pk"), expires_at__gt=timezone.now()))
    firms = Firm.objects.filter(~has_people, ~is_invited, id__in=contacts, kind=Firm.Kind.CLIENT)
    taken = _addresses_in_use([client.email.lower() for client in contacts.values()])
    purpose = (
        f"Its clearing member, {case.defaulter}, is in default. In Closeout you decide what "
        "becomes of its account, and read its statement."
    )
    made = [
        new_invite(
            name=client.contact or client.name,
            email=client.email,
            firm=firm,
            roles=MANAGER_OF_ALL,
            purpose=purpose,
            by=by,
        )
        for firm in firms
        if (client := contacts[firm.id]).email.lower() not in taken
    ]
    if made:
        Invite.objects.bulk_create([invite for invite, _ in made], batch_size=2000)
        outbox.queue(mail for _, mail in made)
        invited = {str(invite.firm_id): invite.email for invite, _ in made}
        audit.record(case, "clients.invited", by=by, invited=invited)


def _addresses_in_use(addresses: list[str]) -> set[str]:
    people = Person.objects.annotate(address=Lower("email"), login=Lower("username"))
    rows = people.filter(Q(address__in=addresses) | Q(login__in=addresses))
    return {name for row in rows.values_list("address", "login") for name in row}
