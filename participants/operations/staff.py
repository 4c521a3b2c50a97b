"""What staff do to accounts. Whatever could hand one person another's power takes four eyes."""

from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from core.refusals import Refused
from core.web.pages import require_operator
from participants.models import Firm, Invite, Person
from participants.operations import people
from participants.operations.invites import send_invite
from participants.operations.typed import tidied
from records import approvals, audit, outbox
from records.models import Approval, Mail
from records.proposals import Proposal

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
    """From the shell, which is needed only until two operators can approve each other."""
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
        **tidied({"name": name}),
    )
    if emergency:
        people.record(person, "staff.added_in_an_emergency", by=None)
    return person


@transaction.atomic
def invite_manager(*, firm: Firm, name: str, email: str, by: Person) -> Invite | Approval:
    """A firm's first manager is invited at once. Once it has had people, it takes an approval."""
    require_operator(by)
    action = InviteManager(firm_id=firm.id, person=tidied({"name": name})["name"], email=email)
    if firm.people.exists():
        return approvals.propose(action, by=by)
    return send_invite(name=name, email=email, firm=firm, roles=people.MANAGER_OF_ALL, by=by)


def invite_staff(*, name: str, email: str, role: str, by: Person) -> Approval:
    action = InviteStaff(person=tidied({"name": name})["name"], email=email, role=role)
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

    def run(self, *, by: Person) -> None:
        firm = Firm.objects.get(id=self.firm_id)
        send_invite(
            name=self.person, email=self.email, firm=firm, roles=people.MANAGER_OF_ALL, by=by
        )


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
        if person.is_operator and len(others) < FEWEST_OPERATORS:
            raise Refused("Approvals need two operators. Add another one first.")
        return Proposal(
            chain=audit.HOUSE.chain,
            title=f"Make {person} an {self.role}" if self.role in POWERS else f"Remove {person}",
            effect=POWERS.get(self.role, "They will be signed out at once, and lose their tokens."),
            url=reverse("staff"),
            facts=[("E-mail", person.email), ("Now", person.get_staff_role_display())],
        )

    def run(self, *, by: Person) -> None:
        person = Person.objects.get(id=self.person_id)
        if self.role == NO_ROLE:
            people.close_account(person, by=by)
            return
        person.staff_role = self.role
        person.save(update_fields=["staff_role"])
        Invite.objects.filter(invited_by=person).delete()
        people.record(person, "staff.role_set", by=by, role=self.role)


class ResetSignIn(approvals.Action, frozen=True):
    """For someone who has lost their second factor and their recovery codes."""

    name = "person.reset_sign_in"
    person_id: UUID
    reason: str

    def describe(self) -> Proposal:
        person = Person.objects.select_for_update(no_key=True).get(id=self.person_id)
        if not person.is_active:
            raise Refused(f"{person} has been removed.")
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


def _lock_operators() -> QuerySet[Person]:
    operators = Person.objects.filter(is_active=True, staff_role=OPERATOR)
    return operators.select_for_update(no_key=True).order_by("id")
