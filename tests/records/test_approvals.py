from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import Error as DatabaseError
from django.db import connection

from core.refusals import Refused
from participants.models import Group, Person
from records import approvals
from records.models import Approval, AuditRow
from records.proposals import Proposal
from tests.support import make


class Raise(approvals.Action, frozen=True):
    name = "test.raise"
    by_amount: int
    fails: bool = False

    def describe(self):
        group = Group.objects.select_for_update().get()
        if group.name == "Closed":
            raise Refused("The group is closed.")
        return Proposal(chain="test", title=f"Raise {group}", effect="It rises.", url="/")

    def run(self, *, by):
        Group.objects.update(margin=margin() + self.by_amount)
        if self.fails:
            raise Refused("It went wrong half-way.")


@pytest.fixture(autouse=True)
def group(db):
    make.group(margin="0")


def margin():
    return Group.objects.get().margin


def propose(by="olga", **arguments):
    return approvals.propose(Raise(by_amount=5, **arguments), by=make.staff(by))


def decide(approval, person, step="approve", **body):
    return make.api(person).post(f"/api/v1/approvals/{approval.id}/{step}/", body)


def test_nothing_happens_until_another_operator_approves_and_then_only_once():
    approval = propose()
    others = [make.staff("olga"), make.auditor(), make.person()]
    assert [decide(approval, person).status_code for person in others] == [403, 403, 404]
    assert margin() == 0
    assert [decide(approval, make.staff("otto")).status_code for _ in range(2)] == [200, 409]
    assert margin() == 5
    assert list(AuditRow.objects.order_by("position").values_list("actor", "action")) == [
        ("olga", "approval.requested"),
        ("otto", "approval.approved"),
    ]


def test_two_approvers_at_the_same_instant_run_it_once():
    approval, together = propose(), Barrier(2)

    def approve(person):
        together.wait()
        try:
            return approvals.approve(approval_id=approval.id, by=person).state
        except Refused:
            return "refused"
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool:
        results = sorted(pool.map(approve, [make.staff("otto"), make.staff("oona")]))
    assert (results, margin()) == (["approved", "refused"], 5)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda: Group.objects.update(name="Other"), "has changed since"),
        (lambda: Group.objects.update(name="Closed"), "The group is closed."),
        (lambda: Person.objects.update(staff_role="auditor"), "no longer an operator"),
    ],
)
def test_a_proposal_lapses_on_the_record_when_its_ground_has_moved(change, reason):
    approval = propose()
    change()
    assert reason in decide(approval, make.staff("otto")).json()["message"]
    assert (Approval.objects.get().state, margin()) == ("lapsed", 0)


def test_an_action_that_fails_leaves_no_trace_and_the_proposal_waiting():
    assert decide(propose(fails=True), make.staff("otto")).status_code == 409
    assert (Approval.objects.get().state, margin()) == ("pending", 0)


def test_a_double_click_makes_one_proposal_and_a_colleagues_like_one_lapses():
    assert propose() == propose()
    repeat = propose("oona")
    decide(propose(), make.staff("otto"))
    assert decide(repeat, make.staff("otto")).status_code == 409
    assert margin() == 5


def test_a_rejected_proposal_keeps_its_reason_and_cannot_be_approved():
    approval = propose()
    assert decide(approval, make.staff(), "reject", reason="A slip.").json()["reason"] == "A slip."
    assert (decide(approval, make.staff("otto")).status_code, margin()) == (409, 0)


def test_the_database_itself_refuses_self_approval_and_rewriting():
    approval = propose()
    with pytest.raises(DatabaseError, match="approved_by_a_second_person"):
        Approval.objects.update(state="approved", decided_by=approval.proposed_by)
    with pytest.raises(DatabaseError, match="Cannot update"):
        Approval.objects.update(arguments={"by_amount": 500})
    decide(approval, make.staff("otto"))
    with pytest.raises(DatabaseError, match="Cannot update"):
        Approval.objects.update(state="pending")


def test_two_actions_cannot_share_a_name():
    with pytest.raises(TypeError, match="Raise is already named"):

        class Twin(approvals.Action, frozen=True):
            name = Raise.name

    assert approvals.ACTIONS[Raise.name] is Raise
