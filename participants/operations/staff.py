"""What staff do to accounts. Whatever could hand one person another's power takes two of them."""

from collections import Counter
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from core.refusals import Refused
from participants.models import Firm, Invite, Level, Person
from participants.operations import people
from participants.operations.cleaning import clean_fields
from participants.operations.invites import send_invite
from participants.operations.notices import notify_coordinator
from participants.queries.firms import unreachable_firms
from records import approvals, audit, outbox
from records.models import Approval, Mail
from records.proposals import Exhibit, Proposal

OPERATOR = Person.StaffRole.OPERATOR
FEWEST_OPERATORS = 2
NO_ROLE = "none"
POWERS = {
    "operator": "They will run auctions and the default fund, and approve others' proposals.",
    "auditor": "They will read all that staff can read, and change nothing.",
}


@transaction.atomic
def add_first_operator(
    *, username: str, email: str, name: str, password: str, emergency: bool
) -> Person:
    """Add an operator from the shell, until there are two who can approve each other."""
    if len(_lock_operators()) >= FEWEST_OPERATORS and not emergency:
        raise Refused(
            "There are two operators already, who add others on the Staff page. "
            "If they are locked out, add --emergency, which goes on the record."
        )
    person = people.add_person(
        username=username,
        email=email,
        password=password,
        staff_role=OPERATOR,
        **clean_fields({"name": name}),
    )
    if emergency:
        people.record(person, "staff.added_in_an_emergency", by=None)
    return person


def manager_invitation(*, firm: Firm, name: str, email: str) -> "InviteManager":
    return InviteManager(firm_id=firm.id, person=clean_fields({"name": name})["name"], email=email)


def invite_staff(*, name: str, email: str, role: str, by: Person) -> Approval:
    action = InviteStaff(person=clean_fields({"name": name})["name"], email=email, role=role)
    return approvals.propose(action, by=by)


class InviteManager(approvals.Action, frozen=True):
    name = "firm.invite_manager"
    firm_id: str
    person: str
    email: str

    def describe(self) -> Proposal:
        firm = Firm.objects.get(id=self.firm_id)
        people.refuse_if_taken(self.email, firm=firm)
        return Proposal(
            chain=firm.chain,
            title=f"Invite {self.person} as a manager of {firm}",
            effect="They will see the firm's bids, bid for it, and decide who else may.",
            url=firm.get_absolute_url(),
            facts=[("Name", self.person), ("E-mail", self.email)],
        )

    def run(self, *, by: Person) -> Invite:
        firm = Firm.objects.get(id=self.firm_id)
        return send_invite(
            name=self.person, email=self.email, firm=firm, roles=people.MANAGER_OF_ALL, by=by
        )


class InviteCoordinators(approvals.Action, frozen=True):
    """Invite the coordinator of each firm that has no manager, under one approval."""

    name = "firms.invite_coordinators"

    def describe(self) -> Proposal:
        if not (firms := self._firms()):
            raise Refused(
                "No firm without a manager has a coordinator with a name and an address that is "
                "its own and has no account yet. Invite them one by one."
            )
        rows = [[firm.id, firm.name, firm.coordinator, firm.coordinator_email] for firm in firms]
        columns = ["Member ID", "Firm", "Coordinator", "E-mail"]
        return Proposal(
            chain=audit.HOUSE.chain,
            title="Invite the coordinators as their firms' managers",
            effect="Check each address. Its holder will see the firm's bids, and can bid for it.",
            url=reverse("firms"),
            exhibits=[Exhibit(title=f"Invitations: {len(rows):,}", columns=columns, rows=rows)],
        )

    def run(self, *, by: Person) -> None:
        for firm in self._firms():
            InviteManager(firm.id, firm.coordinator, firm.coordinator_email).run(by=by)

    def _firms(self) -> list[Firm]:
        """One address has one account, so an address that is in use or shared is left out."""
        firms = list(unreachable_firms().exclude(coordinator="").exclude(coordinator_email=""))
        uses = Counter(firm.coordinator_email.lower() for firm in firms)
        for username, email in Person.objects.values_list("username", "email"):
            uses.update({username.lower(), email.lower()})
        return [firm for firm in firms if uses[firm.coordinator_email.lower()] == 1]


class RemovePerson(approvals.Action, frozen=True):
    """Staff close the account of one of a firm's people."""

    name = "person.remove"
    person_id: UUID

    def describe(self) -> Proposal:
        person = people.lock_colleague(self.person_id)
        assert person.firm is not None
        others = person.firm.people.filter(roles__group=None, roles__level=Level.MANAGER)
        managers = ", ".join(each.name for each in others.exclude(id=person.id))
        return Proposal(
            chain=person.firm.chain,
            title=f"Remove {person} from {person.firm}",
            effect="They lose their sign-in and tokens at once. Their bids and signatures stand.",
            url=person.get_absolute_url(),
            facts=[
                ("Account", person.username),
                ("Roles", people.describe_roles(person)),
                ("Managers who remain", managers or "None, so nobody can give roles or sign"),
            ],
        )

    def run(self, *, by: Person) -> None:
        people.close_account(Person.objects.get(id=self.person_id), by=by)


class InviteStaff(approvals.Action, frozen=True):
    name = "staff.invite"
    person: str
    email: str
    role: str

    def describe(self) -> Proposal:
        people.refuse_if_taken(self.email, firm=None)
        return Proposal(
            chain=audit.HOUSE.chain,
            title=f"Invite {self.person} as an {self.role}",
            effect=POWERS[self.role],
            url=reverse("staff"),
            facts=[("Name", self.person), ("E-mail", self.email)],
        )

    def run(self, *, by: Person) -> None:
        send_invite(
            name=self.person, email=self.email, firm=None, roles={}, staff_role=self.role, by=by
        )


class ChangeStaff(approvals.Action, frozen=True):
    name = "staff.change"
    person_id: UUID
    role: str  # one of POWERS, or NO_ROLE

    def describe(self) -> Proposal:
        others = [each for each in _lock_operators() if each.id != self.person_id]
        person = Person.objects.get(id=self.person_id)
        if not person.is_staff:
            raise Refused(f"{person} is not a member of staff.")
        if person.staff_role == self.role:
            raise Refused(f"{person} is an {self.role} already.", field="role")
        if person.is_operator and not person.is_service and len(others) < FEWEST_OPERATORS:
            raise Refused("Approvals need two operators. Add another one first.")
        facts = [("E-mail", person.email or "None"), ("Now", person.get_staff_role_display())]
        if owned := person.service_accounts.filter(is_active=True):
            facts.append(("Their service accounts, which close", ", ".join(map(str, owned))))
        return Proposal(
            chain=audit.HOUSE.chain,
            title=f"Make {person} an {self.role}" if self.role in POWERS else f"Remove {person}",
            effect=POWERS.get(self.role, "They will be signed out at once, and lose their tokens."),
            url=reverse("staff"),
            facts=facts,
        )

    def run(self, *, by: Person) -> None:
        person = Person.objects.get(id=self.person_id)
        if self.role == NO_ROLE:
            people.close_account(person, by=by)
            return
        before, after = {"role": person.staff_role}, {"role": self.role}
        person.staff_role = self.role
        person.save(update_fields=["staff_role"])
        people.withdraw_delegations(person, by=by)
        people.record(person, "staff.role_set", by=by, before=before, after=after)


class ResetSignIn(approvals.Action, frozen=True):
    """For someone who has lost their second factor and their recovery codes."""

    name = "person.reset_sign_in"
    person_id: UUID
    reason: str

    def describe(self) -> Proposal:
        person = Person.objects.select_for_update(no_key=True).get(id=self.person_id)
        if not person.is_active:
            raise Refused(f"{person} has been removed.")
        if person.is_service:
            raise Refused("A service account has no sign-in. Revoke its tokens instead.")
        return Proposal(
            chain=(person.firm or audit.HOUSE).chain,
            title=f"Reset the sign-in of {person}",
            effect="Their password, second factors and tokens go. They start again by e-mail.",
            url=person.get_absolute_url(),
            facts=[("E-mail", person.email), ("Reason", self.reason)],
        )

    def run(self, *, by: Person) -> None:
        person = Person.objects.get(id=self.person_id)
        people.void_credentials(person)
        body = (
            "The clearing house has reset your password, second factors and API tokens. "
            "Ask for a new password here:\n\n"
            f"{settings.PUBLIC_URL}{reverse('account_reset_password')}\n"
        )
        outbox.queue([Mail(to=person.email, subject="Your sign-in has been reset", body=body)])
        people.record(person, "person.sign_in_reset", by=by, reason=self.reason)
        if people.is_manager(person):
            change = f"The clearing house reset the sign-in of the manager {person}."
            notify_coordinator(person.firm, change)


def _lock_operators() -> QuerySet[Person]:
    operators = Person.objects.filter(is_active=True, is_service=False, staff_role=OPERATOR)
    return operators.select_for_update(no_key=True).order_by("id")
